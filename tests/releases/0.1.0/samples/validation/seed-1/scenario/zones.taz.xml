<?xml version="1.0" encoding="UTF-8"?>
<additional>
    <taz id="west" edges="A0B0"/>
    <taz id="east" edges="C0B0"/>
</additional>
