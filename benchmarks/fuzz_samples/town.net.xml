<?xml version="1.0" encoding="UTF-8"?>
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="60.00,60.00" convBoundary="0.00,0.00,120.00,120.00" origBoundary="-60.00,-60.00,60.00,60.00" projParameter="!"/>
    <edge id=":c_0" function="internal">
        <lane id=":c_0_0" index="0" speed="6.51" length="9.03" shape="61.60,49.60 61.95,52.05 63.00,53.80 64.75,54.85 67.20,55.20"/>
    </edge>
    <edge id=":c_1" function="internal">
        <lane id=":c_1_0" index="0" speed="13.89" length="14.40" shape="61.60,49.60 61.60,64.00"/>
    </edge>
    <edge id=":c_2" function="internal">
        <lane id=":c_2_0" index="0" speed="13.89" length="11.20" shape="56.00,55.20 67.20,55.20"/>
        <lane id=":c_2_1" index="1" speed="13.89" length="11.20" shape="56.00,58.40 67.20,58.40"/>
    </edge>
    <edge id=":c_4" function="internal">
        <lane id=":c_4_0" index="0" speed="6.51" length="9.03" shape="56.00,58.40 58.45,58.75 60.20,59.80 61.25,61.55 61.60,64.00"/>
    </edge>
    <edge id="east" from="c" to="e" priority="-1">
        <lane id="east_0" index="0" speed="13.89" length="52.80" shape="67.20,55.20 120.00,55.20"/>
        <lane id="east_1" index="1" speed="13.89" length="52.80" shape="67.20,58.40 120.00,58.40"/>
    </edge>
    <edge id="north" from="c" to="n" priority="-1">
        <lane id="north_0" index="0" speed="13.89" length="56.00" shape="61.60,64.00 61.60,120.00"/>
    </edge>
    <edge id="south" from="s" to="c" priority="-1">
        <lane id="south_0" index="0" speed="13.89" length="49.60" shape="61.60,0.00 61.60,49.60"/>
    </edge>
    <edge id="west" from="w" to="c" priority="-1">
        <lane id="west_0" index="0" speed="13.89" length="56.00" shape="0.00,55.20 56.00,55.20"/>
        <lane id="west_1" index="1" speed="13.89" length="56.00" shape="0.00,58.40 56.00,58.40"/>
    </edge>
    <tlLogic id="c" type="static" programID="0" offset="0">
        <phase duration="42" state="GGrrr"/>
        <phase duration="3"  state="yyrrr"/>
        <phase duration="42" state="rrGGG"/>
        <phase duration="3"  state="rryyy"/>
    </tlLogic>
    <junction id="c" type="traffic_light" x="60.00" y="60.00" incLanes="south_0 west_0 west_1" intLanes=":c_0_0 :c_1_0 :c_2_0 :c_2_1 :c_4_0" shape="60.00,64.00 63.20,64.00 63.64,61.78 64.20,61.00 64.98,60.44 65.98,60.11 67.20,60.00 67.20,53.60 64.98,53.16 64.20,52.60 63.64,51.82 63.31,50.82 63.20,49.60 60.00,49.60 59.56,51.82 59.00,52.60 58.22,53.16 57.22,53.49 56.00,53.60 56.00,60.00 58.22,60.44 59.00,61.00 59.56,61.78 59.89,62.78">
        <request index="0" response="01100" foes="01100" cont="0"/>
        <request index="1" response="11100" foes="11100" cont="0"/>
        <request index="2" response="00000" foes="00011" cont="0"/>
        <request index="3" response="00000" foes="00011" cont="0"/>
        <request index="4" response="00000" foes="00010" cont="0"/>
    </junction>
    <junction id="e" type="dead_end" x="120.00" y="60.00" incLanes="east_0 east_1" intLanes="" shape="120.00,53.60 120.00,60.00"/>
    <junction id="n" type="dead_end" x="60.00" y="120.00" incLanes="north_0" intLanes="" shape="63.20,120.00 60.00,120.00"/>
    <junction id="s" type="dead_end" x="60.00" y="0.00" incLanes="" intLanes="" shape="60.00,0.00 63.20,0.00"/>
    <junction id="w" type="dead_end" x="0.00" y="60.00" incLanes="" intLanes="" shape="0.00,60.00 0.00,53.60"/>
    <connection from="south" to="east" fromLane="0" toLane="0" via=":c_0_0" tl="c" linkIndex="0" dir="r" state="o"/>
    <connection from="south" to="north" fromLane="0" toLane="0" via=":c_1_0" tl="c" linkIndex="1" dir="s" state="o"/>
    <connection from="west" to="east" fromLane="0" toLane="0" via=":c_2_0" tl="c" linkIndex="2" dir="s" state="O"/>
    <connection from="west" to="east" fromLane="1" toLane="1" via=":c_2_1" tl="c" linkIndex="3" dir="s" state="O"/>
    <connection from="west" to="north" fromLane="1" toLane="0" via=":c_4_0" tl="c" linkIndex="4" dir="l" state="O"/>
    <connection from=":c_0" to="east" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":c_1" to="north" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_2" to="east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_2" to="east" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":c_4" to="north" fromLane="0" toLane="0" dir="l" state="M"/>
</net>
