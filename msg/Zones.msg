# Every zone, in order of name, as of the latest final frame.

# That frame's stamp, and the world frame: z up, the floor at z = 0.
std_msgs/Header header

Zone[] zones
