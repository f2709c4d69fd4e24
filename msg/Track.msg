# One person, as an upright cylinder. Metres and seconds.

uint8 OBSERVED=0
# Held to be there, but unseen in this frame.
uint8 OCCLUDED=1

# From 1. Never given to another person.
uint64 id

uint8 state

# Into the detections that have the same stamp; -1 while occluded.
int32 detection_index -1

# Where the vertical axis meets the floor. Its x axis points the way the person last walked.
geometry_msgs/Pose pose

# In the header's frame.
geometry_msgs/Vector3 velocity

float64 radius
float64 height

# The last few seconds that will never change, and the part since then that later frames may
# still revise, which ends at `pose`. Both are empty on final_tracks.
Path final_path
Path revisable_path
