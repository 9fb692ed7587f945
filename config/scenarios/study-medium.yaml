# The traffic study's corridor at medium demand: a ramp merges onto a highway, which leads through a
# speed-reduction zone, a roundabout and a crossing. The lanes are those of the SUMO network.
version: 1
sumo_network: study.net.xml
settings: {duration: 900, period: 0.1}

types:
  car: {length: 4.5, width: 1.8, standstill: 2, headway: 1.2, acceleration: 2, deceleration: 3}

defaults: {start: 1.0}  # as SUMO inserts a car: its tail 0.1 m into the lane
flows:
  corridor: {route: corridor, per_hour: 400, speed: 16}
  highway: {route: highway, per_hour: 600}
  roundabout: {route: roundabout, per_hour: 550}
  southbound: {route: southbound, per_hour: 300}
  northbound: {route: northbound, per_hour: 300}

routes:
  corridor: [ramp_0, ":merge_0_0", joined_0, slow_0, after_slow_0, ":split_0_0", link_0, ":ring_w_1_0",
    ring_ws_0, ":ring_s_1_0", ring_se_0, ":ring_e_0_0", street_0, ":crossing_2_0", street_exit_0]
  highway: [highway_0, ":merge_1_0", joined_0, slow_0, after_slow_0, ":split_1_0", highway_exit_0]
  roundabout: [north_0, ":ring_n_0_0", ring_nw_0, ":ring_w_0_0", ring_ws_0, ":ring_s_0_0", south_0]
  southbound: [cross_sb_in_0, ":crossing_0_0", cross_sb_out_0]
  northbound: [cross_nb_in_0, ":crossing_1_0", cross_nb_out_0]

zones:
  merge: {kind: merge, lanes: [":merge_0_0", ":merge_1_0"]}
  slow: {kind: speed_reduction, lanes: [slow_0]}
  roundabout: {kind: roundabout, lanes: [":ring_w_1_0", ring_ws_0, ":ring_s_1_0", ring_se_0, ":ring_e_0_0",
    ":ring_n_0_0", ring_nw_0, ":ring_w_0_0", ":ring_s_0_0"]}
  crossing: {kind: intersection, lanes: [":crossing_2_0", ":crossing_0_0", ":crossing_1_0"]}

lanes:
  ramp_0: {speed: 22, points: [[53, -35], [230.65, -3.44]]}
  ":merge_0_0": {speed: 22, points: [[230.65, -3.44], [235.3, -2.53], [241.12, -1.39], [246.94, -0.41],
    [251.64, 0]]}
  joined_0: {speed: 22, points: [[251.64, 0], [600, 0]]}
  slow_0: {speed: 11, points: [[600, 0], [725, 0]]}
  after_slow_0: {speed: 13, points: [[725, 0], [743.3, 0]]}
  ":split_0_0": {speed: 13, points: [[743.3, 0], [747.15, -0.38], [751.12, -1.3], [755.06, -2.45],
    [758.83, -3.52]]}
  link_0: {speed: 13, points: [[758.83, -3.52], [800, -14], [860, -45], [910, -60], [964.76, -60]]}
  ":ring_w_1_0": {speed: 13, points: [[964.76, -60], [966.89, -60.33], [968.56, -61.3], [969.77, -62.93],
    [970.51, -65.21]]}
  ring_ws_0: {speed: 13, points: [[970.51, -65.21], [971.02, -67.76], [972.28, -71.48], [974.02, -75],
    [976.2, -78.26], [978.79, -81.21], [981.74, -83.8], [985, -85.98], [988.52, -87.72], [992.24, -88.98],
    [994.79, -89.49]]}
  ":ring_s_1_0": {speed: 13, points: [[994.79, -89.49], [997.8, -90.03], [1000, -90.21], [1002.2, -90.03],
    [1005.21, -89.49]]}
  ring_se_0: {speed: 13, points: [[1005.21, -89.49], [1007.76, -88.98], [1011.48, -87.72], [1015, -85.98],
    [1018.26, -83.8], [1021.21, -81.21], [1023.8, -78.26], [1025.98, -75], [1027.72, -71.48],
    [1028.98, -67.76], [1029.49, -65.21]]}
  ":ring_e_0_0": {speed: 13, points: [[1029.49, -65.21], [1030.23, -62.93], [1031.44, -61.3],
    [1033.11, -60.33], [1035.24, -60]]}
  street_0: {speed: 13, points: [[1035.24, -60], [1272.8, -60]]}
  ":crossing_2_0": {speed: 13, points: [[1272.8, -60], [1287.2, -60]]}
  street_exit_0: {speed: 13, points: [[1287.2, -60], [1380, -60]]}
  highway_0: {speed: 22, points: [[0, 0], [230.35, 0]]}
  ":merge_1_0": {speed: 22, points: [[230.35, 0], [251.64, 0]]}
  ":split_1_0": {speed: 17.5, points: [[743.3, 0], [759.27, 0]]}
  highway_exit_0: {speed: 22, points: [[759.27, 0], [895, 0]]}
  north_0: {speed: 13, points: [[1000, 170], [1000, -24.76]]}
  ":ring_n_0_0": {speed: 13, points: [[1000, -24.76], [999.67, -26.89], [998.7, -28.56], [997.07, -29.77],
    [994.79, -30.51]]}
  ring_nw_0: {speed: 13, points: [[994.79, -30.51], [992.24, -31.02], [988.52, -32.28], [985, -34.02],
    [981.74, -36.2], [978.79, -38.79], [976.2, -41.74], [974.02, -45], [972.28, -48.52], [971.02, -52.24],
    [970.51, -54.79]]}
  ":ring_w_0_0": {speed: 13, points: [[970.51, -54.79], [969.97, -57.8], [969.79, -60], [969.97, -62.2],
    [970.51, -65.21]]}
  ":ring_s_0_0": {speed: 13, points: [[994.79, -89.49], [997.07, -90.23], [998.7, -91.44], [999.67, -93.11],
    [1000, -95.24]]}
  south_0: {speed: 13, points: [[1000, -95.24], [1000, -190]]}
  cross_sb_in_0: {speed: 13, points: [[1278.4, 140], [1278.4, -54.4]]}
  ":crossing_0_0": {speed: 13, points: [[1278.4, -54.4], [1278.4, -65.6]]}
  cross_sb_out_0: {speed: 13, points: [[1278.4, -65.6], [1278.4, -260]]}
  cross_nb_in_0: {speed: 13, points: [[1281.6, -260], [1281.6, -65.6]]}
  ":crossing_1_0": {speed: 13, points: [[1281.6, -65.6], [1281.6, -54.4]]}
  cross_nb_out_0: {speed: 13, points: [[1281.6, -54.4], [1281.6, 140]]}
