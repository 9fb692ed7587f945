<?xml version="1.0" encoding="UTF-8"?>
<routes>
  <vType id="van" length="6.5" accel="1.5" vClass="delivery"/>
  <vTypeDistribution id="mix"><vType id="small" length="4" probability="0.7"/></vTypeDistribution>
  <route id="across" edges="west east"/>
  <flow id="hourly" route="across" type="mix" begin="0" end="60" vehsPerHour="150"/>
  <flow id="chance" from="south" to="north" begin="5" end="50" period="exp(0.05)"/>
  <vehicle id="listed" type="van" depart="17.5" departSpeed="4.5" departPos="10"><route edges="south north"/></vehicle>
  <trip id="turn" from="west" to="north" depart="28" departLane="best"/>
</routes>
