import zipfile

import pytest

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
# 2024-03-04 is a Monday.
FEED = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
    "A,Alder,60,25\nB,Birch,60.01,25\nC,Cedar,60.02,25\n",
    "trips": "route_id,service_id,trip_id\nr,work,t\n",
    "calendar": WEEK + "work,1,1,1,1,1,0,0,20240301,20240331\n",
    "stop_times": CALLS
    + "t,07:00:00,07:00:00,A,1\nt,07:05:00,07:06:00,B,2\nt,07:10:00,07:10:00,C,3\n",
}


@pytest.fixture
def feed(tmp_path):
    """Write a zip of the plain feed, with some files replaced, or left out where None."""

    def write(folders=("",), **files):
        path = tmp_path / "feed.zip"
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in (FEED | files).items():
                for folder in folders if content is not None else ():
                    archive.writestr(f"{folder}{name}.txt", content)
        return path

    return write
