rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1798057060658373855
  duration:
    nanoseconds: 10123132499
  message_count: 1509
  topics_with_message_count:
  - topic_metadata:
      name: /corridor/scenario
      type: cav_corridor_ros/msg/Scenario
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_4285df6bab80170f4e00eba209e93b66cd2c0cfad759a47390041dacf525225c
    message_count: 1
  - topic_metadata:
      name: /corridor/fleet
      type: cav_corridor_ros/msg/Fleet
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_011eb1bcb8500af77485880701c418a3c9eed6c03f6c0594998890f95260b4f2
    message_count: 70
  - topic_metadata:
      name: /corridor/notices
      type: cav_corridor_ros/msg/Notice
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_a00859cae0b10955c0dccca96dbb7caadabd2b4c4718c41582a1afe7b8095c8f
    message_count: 0
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 54
  - topic_metadata:
      name: /ada/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
    message_count: 135
  - topic_metadata:
      name: /ada/drive
      type: ackermann_msgs/msg/AckermannDriveStamped
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_48ca7612a08d3bb72744fd98b71b7cf2ea24c6ad50fa4e1aa0bbad963c90d8cf
    message_count: 178
  - topic_metadata:
      name: /ada/schedule
      type: cav_corridor_ros/msg/Schedule
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_1b3e390c442f6fa954e24356b6655bcd4244793875f8a050343b430863f791b2
    message_count: 6
  - topic_metadata:
      name: /ada/report
      type: cav_corridor_ros/msg/Report
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_950cc7de0b1bdb3aa4fe752f86590d8338a2b905dab3daa3dcfa37a8a220db3c
    message_count: 20
  - topic_metadata:
      name: /ada/plan
      type: cav_corridor_ros/msg/Plan
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_0530a06d13402fb9f17fcfc47f67feb349e915e7c14b9f9f31465019678b4ba4
    message_count: 1
  - topic_metadata:
      name: /ada/acceleration
      type: cav_corridor_ros/msg/AccelerationCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_2cff87e638292e11fb98676565be7e2d1f1c18f64cc03b08594323b5a5a8b081
    message_count: 167
  - topic_metadata:
      name: /ada/ground_truth
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
    message_count: 134
  - topic_metadata:
      name: /bob/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
    message_count: 175
  - topic_metadata:
      name: /bob/drive
      type: ackermann_msgs/msg/AckermannDriveStamped
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_48ca7612a08d3bb72744fd98b71b7cf2ea24c6ad50fa4e1aa0bbad963c90d8cf
    message_count: 187
  - topic_metadata:
      name: /bob/schedule
      type: cav_corridor_ros/msg/Schedule
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_1b3e390c442f6fa954e24356b6655bcd4244793875f8a050343b430863f791b2
    message_count: 8
  - topic_metadata:
      name: /bob/report
      type: cav_corridor_ros/msg/Report
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_950cc7de0b1bdb3aa4fe752f86590d8338a2b905dab3daa3dcfa37a8a220db3c
    message_count: 22
  - topic_metadata:
      name: /bob/plan
      type: cav_corridor_ros/msg/Plan
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_0530a06d13402fb9f17fcfc47f67feb349e915e7c14b9f9f31465019678b4ba4
    message_count: 2
  - topic_metadata:
      name: /bob/acceleration
      type: cav_corridor_ros/msg/AccelerationCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 1\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_2cff87e638292e11fb98676565be7e2d1f1c18f64cc03b08594323b5a5a8b081
    message_count: 174
  - topic_metadata:
      name: /bob/ground_truth
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:\
        \ 2\n  liveliness: 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n\
        \    sec: 0\n    nsec: 0\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
    message_count: 175
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798057060658373855
    duration:
      nanoseconds: 10123132499
    message_count: 1509
  custom_data:
    cav_corridor_version: 1.0.0
  ros_distro: ''
