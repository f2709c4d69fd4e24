# Accompanies the merged PointCloud2 that has the same stamp, as CameraInfo does an image.

std_msgs/Header header

# The cloud has one point for each occupied voxel of this size, in metres.
float64 voxel_size

# The low seven bits of the cloud's `source` field index these. The top bit means no colour.
View[] views
