# Imported by cav-corridor, and yours to edit. Checksum 94b5aab0.
# - Attributes of <vType> that are not used: carFollowModel.
# - Signals and right of way are not used, because the coordinator takes their place.
version: 1
types:
  van: {length: 6.5, width: 2.16, wheelbase: 3.9, max_speed: 55.556, acceleration: 2.6, deceleration: 4.5,
    braking: 4.5, standstill: 2.5, headway: 1.0}
  DEFAULT_VEHTYPE: {length: 5.0, width: 1.8, wheelbase: 3.0, max_speed: 55.556, acceleration: 2.6, deceleration: 4.5,
    braking: 4.5, standstill: 2.5, headway: 1.0}
vehicles:
  turning: {route: turning, type: DEFAULT_VEHTYPE, speed: 0, arrival: 21.0}
flows:
  east: {route: east, type: van, speed: 8.0, per_hour: 360.0, spacing: even, begin: 0, count: 2}
routes:
  east:
    lanes: [left0A0_0, ':A0_10_0', A0right0_0]
    closed: false
  turning:
    lanes: [bottom0A0_0, ':A0_8_0', ':A0_14_0', A0left0_0]
    closed: false
lanes:
  left0A0_0:
    speed: 13.89
    width: 3.2
    points: [[0.0, 78.4], [72.8, 78.4]]
  :A0_10_0:
    speed: 13.89
    width: 3.2
    points: [[72.8, 78.4], [87.2, 78.4]]
  A0right0_0:
    speed: 13.89
    width: 3.2
    points: [[87.2, 78.4], [160.0, 78.4]]
  bottom0A0_0:
    speed: 13.89
    width: 3.2
    points: [[81.6, 0.0], [81.6, 72.8]]
  :A0_8_0:
    speed: 8.0
    width: 3.2
    points: [[81.6, 72.8], [81.05, 76.65], [80.96, 76.8]]
  :A0_14_0:
    speed: 8.0
    width: 3.2
    points: [[80.96, 76.8], [79.4, 79.4], [76.65, 81.05], [72.8, 81.6]]
  A0left0_0:
    speed: 13.89
    width: 3.2
    points: [[72.8, 81.6], [0.0, 81.6]]
sumo_network: |
  <net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">
      <location netOffset="0.00,0.00" convBoundary="0.00,0.00,160.00,160.00" origBoundary="0.00,0.00,160.00,160.00" projParameter="!"/>
      <edge id=":A0_0" function="internal">
          <lane id=":A0_0_0" index="0" speed="6.51" length="9.03" shape="78.40,87.20 78.05,84.75 77.00,83.00 75.25,81.95 72.80,81.60"/>
      </edge>
      <edge id=":A0_1" function="internal">
          <lane id=":A0_1_0" index="0" speed="13.89" length="14.40" shape="78.40,87.20 78.40,72.80"/>
      </edge>
      <edge id=":A0_2" function="internal">
          <lane id=":A0_2_0" index="0" speed="8.00" length="4.07" shape="78.40,87.20 78.95,83.35 79.04,83.20"/>
      </edge>
      <edge id=":A0_12" function="internal">
          <lane id=":A0_12_0" index="0" speed="8.00" length="10.13" shape="79.04,83.20 80.60,80.60 83.35,78.95 87.20,78.40"/>
      </edge>
      <edge id=":A0_3" function="internal">
          <lane id=":A0_3_0" index="0" speed="6.51" length="9.03" shape="87.20,81.60 84.75,81.95 83.00,83.00 81.95,84.75 81.60,87.20"/>
      </edge>
      <edge id=":A0_4" function="internal">
          <lane id=":A0_4_0" index="0" speed="13.89" length="14.40" shape="87.20,81.60 72.80,81.60"/>
      </edge>
      <edge id=":A0_5" function="internal">
          <lane id=":A0_5_0" index="0" speed="8.00" length="4.07" shape="87.20,81.60 83.35,81.05 83.20,80.96"/>
      </edge>
      <edge id=":A0_13" function="internal">
          <lane id=":A0_13_0" index="0" speed="8.00" length="10.13" shape="83.20,80.96 80.60,79.40 78.95,76.65 78.40,72.80"/>
      </edge>
      <edge id=":A0_6" function="internal">
          <lane id=":A0_6_0" index="0" speed="6.51" length="9.03" shape="81.60,72.80 81.95,75.25 83.00,77.00 84.75,78.05 87.20,78.40"/>
      </edge>
      <edge id=":A0_7" function="internal">
          <lane id=":A0_7_0" index="0" speed="13.89" length="14.40" shape="81.60,72.80 81.60,87.20"/>
      </edge>
      <edge id=":A0_8" function="internal">
          <lane id=":A0_8_0" index="0" speed="8.00" length="4.07" shape="81.60,72.80 81.05,76.65 80.96,76.80"/>
      </edge>
      <edge id=":A0_14" function="internal">
          <lane id=":A0_14_0" index="0" speed="8.00" length="10.13" shape="80.96,76.80 79.40,79.40 76.65,81.05 72.80,81.60"/>
      </edge>
      <edge id=":A0_9" function="internal">
          <lane id=":A0_9_0" index="0" speed="6.51" length="9.03" shape="72.80,78.40 75.25,78.05 77.00,77.00 78.05,75.25 78.40,72.80"/>
      </edge>
      <edge id=":A0_10" function="internal">
          <lane id=":A0_10_0" index="0" speed="13.89" length="14.40" shape="72.80,78.40 87.20,78.40"/>
      </edge>
      <edge id=":A0_11" function="internal">
          <lane id=":A0_11_0" index="0" speed="8.00" length="4.07" shape="72.80,78.40 76.65,78.95 76.80,79.04"/>
      </edge>
      <edge id=":A0_15" function="internal">
          <lane id=":A0_15_0" index="0" speed="8.00" length="10.13" shape="76.80,79.04 79.40,80.60 81.05,83.35 81.60,87.20"/>
      </edge>
      <edge id="A0bottom0" from="A0" to="bottom0" priority="-1">
          <lane id="A0bottom0_0" index="0" speed="13.89" length="72.80" shape="78.40,72.80 78.40,0.00"/>
      </edge>
      <edge id="A0left0" from="A0" to="left0" priority="-1">
          <lane id="A0left0_0" index="0" speed="13.89" length="72.80" shape="72.80,81.60 0.00,81.60"/>
      </edge>
      <edge id="A0right0" from="A0" to="right0" priority="-1">
          <lane id="A0right0_0" index="0" speed="13.89" length="72.80" shape="87.20,78.40 160.00,78.40"/>
      </edge>
      <edge id="A0top0" from="A0" to="top0" priority="-1">
          <lane id="A0top0_0" index="0" speed="13.89" length="72.80" shape="81.60,87.20 81.60,160.00"/>
      </edge>
      <edge id="bottom0A0" from="bottom0" to="A0" priority="-1">
          <lane id="bottom0A0_0" index="0" speed="13.89" length="72.80" shape="81.60,0.00 81.60,72.80"/>
      </edge>
      <edge id="left0A0" from="left0" to="A0" priority="-1">
          <lane id="left0A0_0" index="0" speed="13.89" length="72.80" shape="0.00,78.40 72.80,78.40"/>
      </edge>
      <edge id="right0A0" from="right0" to="A0" priority="-1">
          <lane id="right0A0_0" index="0" speed="13.89" length="72.80" shape="160.00,81.60 87.20,81.60"/>
      </edge>
      <edge id="top0A0" from="top0" to="A0" priority="-1">
          <lane id="top0A0_0" index="0" speed="13.89" length="72.80" shape="78.40,160.00 78.40,87.20"/>
      </edge>
      <tlLogic id="A0" type="static" programID="0" offset="0">
          <phase duration="42" state="GGgrrrGGgrrr"/>
          <phase duration="3"  state="yyyrrryyyrrr"/>
          <phase duration="42" state="rrrGGgrrrGGg"/>
          <phase duration="3"  state="rrryyyrrryyy"/>
      </tlLogic>
      <junction id="A0" type="traffic_light" x="80.00" y="80.00" incLanes="top0A0_0 right0A0_0 bottom0A0_0 left0A0_0" intLanes=":A0_0_0 :A0_1_0 :A0_12_0 :A0_3_0 :A0_4_0 :A0_13_0 :A0_6_0 :A0_7_0 :A0_14_0 :A0_9_0 :A0_10_0 :A0_15_0" shape="76.80,87.20 83.20,87.20 83.64,84.98 84.20,84.20 84.98,83.64 85.98,83.31 87.20,83.20 87.20,76.80 84.98,76.36 84.20,75.80 83.64,75.02 83.31,74.02 83.20,72.80 76.80,72.80 76.36,75.02 75.80,75.80 75.02,76.36 74.02,76.69 72.80,76.80 72.80,83.20 75.02,83.64 75.80,84.20 76.36,84.98 76.69,85.98">
          <request index="0"  response="000000000000" foes="000100010000" cont="0"/>
          <request index="1"  response="100000100000" foes="111100110000" cont="0"/>
          <request index="2"  response="100011100000" foes="110111110000" cont="1"/>
          <request index="3"  response="000010000000" foes="100010000000" cont="0"/>
          <request index="4"  response="000110000111" foes="100110000111" cont="0"/>
          <request index="5"  response="011110000110" foes="111110000110" cont="1"/>
          <request index="6"  response="000000000000" foes="010000000100" cont="0"/>
          <request index="7"  response="100000100000" foes="110000111100" cont="0"/>
          <request index="8"  response="100000100111" foes="110000110111" cont="1"/>
          <request index="9"  response="000000000010" foes="000000100010" cont="0"/>
          <request index="10" response="000111000110" foes="000111100110" cont="0"/>
          <request index="11" response="000110111110" foes="000110111110" cont="1"/>
      </junction>
      <junction id="bottom0" type="dead_end" x="80.00" y="0.00" incLanes="A0bottom0_0" intLanes="" shape="80.00,0.00 76.80,0.00 80.00,0.00" fringe="outer"/>
      <junction id="left0" type="dead_end" x="0.00" y="80.00" incLanes="A0left0_0" intLanes="" shape="0.00,80.00 0.00,83.20 0.00,80.00" fringe="outer"/>
      <junction id="right0" type="dead_end" x="160.00" y="80.00" incLanes="A0right0_0" intLanes="" shape="160.00,80.00 160.00,76.80 160.00,80.00" fringe="outer"/>
      <junction id="top0" type="dead_end" x="80.00" y="160.00" incLanes="A0top0_0" intLanes="" shape="80.00,160.00 83.20,160.00 80.00,160.00" fringe="outer"/>
      <junction id=":A0_12_0" type="internal" x="79.04" y="83.20" incLanes=":A0_2_0 bottom0A0_0" intLanes=":A0_4_0 :A0_5_0 :A0_6_0 :A0_7_0 :A0_10_0 :A0_11_0"/>
      <junction id=":A0_13_0" type="internal" x="83.20" y="80.96" incLanes=":A0_5_0 left0A0_0" intLanes=":A0_1_0 :A0_2_0 :A0_7_0 :A0_8_0 :A0_9_0 :A0_10_0"/>
      <junction id=":A0_14_0" type="internal" x="80.96" y="76.80" incLanes=":A0_8_0 top0A0_0" intLanes=":A0_0_0 :A0_1_0 :A0_4_0 :A0_5_0 :A0_10_0 :A0_11_0"/>
      <junction id=":A0_15_0" type="internal" x="76.80" y="79.04" incLanes=":A0_11_0 right0A0_0" intLanes=":A0_1_0 :A0_2_0 :A0_3_0 :A0_4_0 :A0_7_0 :A0_8_0"/>
      <connection from="bottom0A0" to="A0right0" fromLane="0" toLane="0" via=":A0_6_0" tl="A0" linkIndex="6" dir="r" state="O"/>
      <connection from="bottom0A0" to="A0top0" fromLane="0" toLane="0" via=":A0_7_0" tl="A0" linkIndex="7" dir="s" state="O"/>
      <connection from="bottom0A0" to="A0left0" fromLane="0" toLane="0" via=":A0_8_0" tl="A0" linkIndex="8" dir="l" state="o"/>
      <connection from="left0A0" to="A0bottom0" fromLane="0" toLane="0" via=":A0_9_0" tl="A0" linkIndex="9" dir="r" state="o"/>
      <connection from="left0A0" to="A0right0" fromLane="0" toLane="0" via=":A0_10_0" tl="A0" linkIndex="10" dir="s" state="o"/>
      <connection from="left0A0" to="A0top0" fromLane="0" toLane="0" via=":A0_11_0" tl="A0" linkIndex="11" dir="l" state="o"/>
      <connection from="right0A0" to="A0top0" fromLane="0" toLane="0" via=":A0_3_0" tl="A0" linkIndex="3" dir="r" state="o"/>
      <connection from="right0A0" to="A0left0" fromLane="0" toLane="0" via=":A0_4_0" tl="A0" linkIndex="4" dir="s" state="o"/>
      <connection from="right0A0" to="A0bottom0" fromLane="0" toLane="0" via=":A0_5_0" tl="A0" linkIndex="5" dir="l" state="o"/>
      <connection from="top0A0" to="A0left0" fromLane="0" toLane="0" via=":A0_0_0" tl="A0" linkIndex="0" dir="r" state="O"/>
      <connection from="top0A0" to="A0bottom0" fromLane="0" toLane="0" via=":A0_1_0" tl="A0" linkIndex="1" dir="s" state="O"/>
      <connection from="top0A0" to="A0right0" fromLane="0" toLane="0" via=":A0_2_0" tl="A0" linkIndex="2" dir="l" state="o"/>
      <connection from=":A0_0" to="A0left0" fromLane="0" toLane="0" dir="r" state="M"/>
      <connection from=":A0_1" to="A0bottom0" fromLane="0" toLane="0" dir="s" state="M"/>
      <connection from=":A0_2" to="A0right0" fromLane="0" toLane="0" via=":A0_12_0" dir="l" state="m"/>
      <connection from=":A0_12" to="A0right0" fromLane="0" toLane="0" dir="l" state="M"/>
      <connection from=":A0_3" to="A0top0" fromLane="0" toLane="0" dir="r" state="M"/>
      <connection from=":A0_4" to="A0left0" fromLane="0" toLane="0" dir="s" state="M"/>
      <connection from=":A0_5" to="A0bottom0" fromLane="0" toLane="0" via=":A0_13_0" dir="l" state="m"/>
      <connection from=":A0_13" to="A0bottom0" fromLane="0" toLane="0" dir="l" state="M"/>
      <connection from=":A0_6" to="A0right0" fromLane="0" toLane="0" dir="r" state="M"/>
      <connection from=":A0_7" to="A0top0" fromLane="0" toLane="0" dir="s" state="M"/>
      <connection from=":A0_8" to="A0left0" fromLane="0" toLane="0" via=":A0_14_0" dir="l" state="m"/>
      <connection from=":A0_14" to="A0left0" fromLane="0" toLane="0" dir="l" state="M"/>
      <connection from=":A0_9" to="A0bottom0" fromLane="0" toLane="0" dir="r" state="M"/>
      <connection from=":A0_10" to="A0right0" fromLane="0" toLane="0" dir="s" state="M"/>
      <connection from=":A0_11" to="A0top0" fromLane="0" toLane="0" via=":A0_15_0" dir="l" state="m"/>
      <connection from=":A0_15" to="A0top0" fromLane="0" toLane="0" dir="l" state="M"/>
  </net>
