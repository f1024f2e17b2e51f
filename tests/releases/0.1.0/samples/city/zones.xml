<zones><taz id="west" edges="A0B0"/><taz id="east" edges="C0B0"/></zones>
