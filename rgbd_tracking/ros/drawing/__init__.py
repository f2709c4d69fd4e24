"""What RViz shows, as its standard markers. Drawing needs no ROS, so `export` shares it."""
