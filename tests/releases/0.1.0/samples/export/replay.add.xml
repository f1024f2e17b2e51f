<?xml version="1.0" encoding="UTF-8"?>
<additional>
    <vType id="sumopool.taxi" vClass="taxi" personCapacity="4">
    </vType>
    <vType id="taxi" vClass="taxi" personCapacity="4">
    </vType>
</additional>
