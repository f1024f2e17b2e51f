<routes>
<vType id="taxi" vClass="taxi" personCapacity="4" >
    <param key="has.taxi.device" value="true"/>
    <param key="device.taxi.pickUpDuration" value="10"/>
    <param key="device.taxi.dropOffDuration" value="10"/>
</vType>
<vehicle id="t0" type="taxi" depart="0" ><route edges="A0B0"/></vehicle>
<person id="pair1" depart="5" departPos="50"><ride from="A0B0" to="B0C0" arrivalPos="100" lines="taxi" group="pair"></ride></person>
<person id="pair2" depart="5" departPos="50"><ride from="A0B0" to="B0C0" arrivalPos="100" lines="taxi" group="pair"></ride></person>
<person id="hasty" depart="10" departPos="50"><ride from="C0B0" to="B0A0" arrivalPos="100" lines="taxi" ><param key="maxWait" value="1"/></ride></person>
<person id="single" depart="20" departPos="50"><ride from="B0C0" to="B0A0" arrivalPos="100" lines="taxi" ></ride></person>
<person id="late" depart="230" departPos="50"><ride from="A0B0" to="C0B0" arrivalPos="100" lines="taxi" ></ride></person>
</routes>
