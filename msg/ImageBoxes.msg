# The people that an image model found in one camera's picture. It may come seconds late.

# The stamp is that of the camera's frame.
std_msgs/Header header

# As in View.
string camera

# From the picture's optical frame to that of the camera's depth image:
# the row-major 3x4 matrix [R | t], in metres.
float64[12] mount

# The picture's lens, in pixels.
uint32 width
uint32 height
float64 fx
float64 fy
float64 cx
float64 cy
float64 skew
# In OpenCV's order. Empty if the picture is rectified.
float64[] distortion
bool fisheye

# Four for each person: left, top, right and bottom, in pixels.
float64[] corners

# One for each person, from 0 to 1.
float64[] scores
