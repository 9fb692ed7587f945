# What version 1.0.0 promised to keep. Never edit it.
commands:
  analyze:
    --out: []
    --overwrite: []
    --scenario: []
    --size: []
    --topic: []
  check:
    --json: []
    --plant: [external]
  compare:
    --drivers: [wiedemann, w99, krauss, idm]
    --duration: []
    --out: []
    --overwrite: []
    --seed: []
    --signal: [fixed, actuated]
  import-sumo:
    --out: []
    --overwrite: []
    --routes: []
    -o: []
  import-track:
    --columns: []
    --open: []
    --out: []
    --overwrite: []
    --scale: []
    --vehicles: []
    -o: []
  plan:
    --dt: []
    --json: []
    --plot: []
  preflight:
    --network: []
    --plant: [external]
  replay:
    --csv: []
    --set: []
  run:
    --duration: []
    --network: []
    --out: []
    --overwrite: []
    --plant: [external]
    --remote: []
    --seed: []
  simulate:
    --duration: []
    --fault: []
    --out: []
    --overwrite: []
    --seed: []
  sweep:
    --cluster: []
    --demand: []
    --drivers: []
    --duration: []
    --fault: []
    --jobs: []
    --out: []
    --seeds: []
    --set: []
    --signal: []
    --simulate: []
interfaces:
  msg/AccelerationCommand.msg: [std_msgs/Header header, float64 t, float64 acceleration, float64 speed, float64
      steering, bool on_road, string reason, string detail, StepInputs inputs]
  msg/Cap.msg: [float64 start, float64 until, float64 speed]
  msg/Clearance.msg: [float64 until, 'Leader[] leaders']
  msg/Fleet.msg: [uint8 ROLL_CALL=0, uint8 READY=1, uint8 RUNNING=2, uint8 STOPPED=3, std_msgs/Header header, float64
      t, uint8 phase, 'string[] missing', bool finished]
  msg/Leader.msg: [string vehicle, float64 position, float64 entry, float64 offset, float64 exit, bool located]
  msg/Notice.msg: [float64 t, string vehicle, string text]
  msg/OdometrySample.msg: [string vehicle, float64 stamp, float64 x, float64 y, float64 yaw, float64 speed, string
      frame]
  msg/Plan.msg: [string vehicle, 'float64[] times', 'float64[] positions', 'float64[] speeds']
  msg/Report.msg: [uint8 WAITING=0, uint8 DRIVING=1, uint8 HELD=2, uint8 LOST=3, uint8 OFF_ROAD=4, uint8 FINISHED=5,
    string vehicle, int64 session, string fingerprint, string route, int64 epoch, int64 sequence, float64 t, uint8
      status, float64 position, float64 speed, float64 reach, Schedule schedule]
  msg/Scenario.msg: [string version, string name, string text]
  msg/Schedule.msg: [string vehicle, int64 session, int64 epoch, int64 sequence, float64 t, uint8 phase, int64 queue_number,
    float64 position, Timetable timetable, Clearance clearance, bool finished, string refusal]
  msg/Slot.msg: [string zone, float64 position, float64 t]
  msg/StepInputs.msg: [int64 session, int64 step, float64 now, 'Schedule[] schedules', 'Plan[] plans', 'OdometrySample[]
      odometry']
  msg/Timetable.msg: [int64 revision, float64 departure, 'Slot[] slots', 'TimingPoint[] waypoints', 'Cap[] caps',
    bool final]
  msg/TimingPoint.msg: [float64 t, float64 position, float64 speed, bool pinned]
  srv/RemoveVehicle.srv: [string vehicle, '---', bool success, string message]
launch_files: [coordinator.launch.py, corridor.launch.py, gazebo.launch.py, replay.launch.py, vehicle.launch.py]
nodes: [bag_player, coordinator, planner, plant, recorder, twist_adapter, visualizer, watchdog]
