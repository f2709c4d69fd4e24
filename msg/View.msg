# What one camera could see: its frustum and a coarse depth image.
# Tells a place that was seen from one that was hidden or out of view.

string camera

# From the optical frame (x right, y down, z forward) to the frame of the enclosing message:
# the row-major 3x4 matrix [R | t], in metres.
float64[12] pose

# The pinhole model of `depth`, in pixels.
uint32 width
uint32 height
float64 fx
float64 fy
float64 cx
float64 cy

# Row-major millimetres along the optical axis; 0 where nothing returned.
uint16[] depth
