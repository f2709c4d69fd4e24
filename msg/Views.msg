# Accompanies the merged PointCloud2 that has the same stamp, as CameraInfo does an image.

std_msgs/Header header

# The cloud has one point for each occupied voxel of this size, in metres.
float64 voxel_size

# The cloud's `view` field indexes these.
View[] views
