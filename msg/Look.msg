# What one Sighting looks like: a Detection's descriptor, in a quarter of the bytes.
# rgbd_tracking.appearance.layout says what each number is. Zero where unknown.

# That of the Sighting.
uint32 tag

# The body's sizes, the line of sight and the light.
float32[15] measures

# How many points each height slice holds, from the floor up.
uint16[8] point_counts

# A row of 61 bins for each slice. A bin holds 255 times the square root of its share.
uint8[488] histograms
