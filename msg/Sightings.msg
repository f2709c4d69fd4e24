# The people that one host found in one frame of its own cameras, for a centre to fuse with other
# hosts'. A frame with nobody in it is sent too. Any message may be lost: what it carried is sent
# again soon.

# The stamp of the camera data, and the world frame that all hosts share.
std_msgs/Header header

# The same in all of one host's messages, also after a restart, and in no other host's.
string host

# When this was sent, on the clock of the stamp. It lets the centre tell a clock that is off from a
# host that is slow. Zero if unknown: the stamp is then believed.
builtin_interfaces/Time sent

# From the host's floor frame (z up, the floor at z = 0, the origin near the cameras) to the world:
# the row-major 3x4 matrix [R | t], in metres. All that follows is in the floor frame.
float64[12] floor [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0]

Sighting[] people

# For those who are new, who may have been confused, or whose last look is old.
Look[] looks

# What all of the host's cameras could see, at any resolution. Empty: as in its last views.
View[] views
