<?xml version='1.0' encoding='UTF-8'?>
<routes>
  <vType id="sumopool.taxi" vClass="taxi" personCapacity="1">
    <param key="has.taxi.device" value="true"/>
    <param key="device.taxi.pickUpDuration" value="10"/>
    <param key="device.taxi.dropOffDuration" value="10"/>
</vType>
  <vehicle id="sumopool.taxi0" type="sumopool.taxi" depart="0.000000" departPos="random_free" departSpeed="0">
    <route edges="B0C0"/>
  </vehicle>
</routes>
