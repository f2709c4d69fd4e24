# Somebody has been lying on the floor for alerts.fall_delay, or has got up again.
# This is no medical device: see docs/events.md.

string FALLEN=fallen
string RECOVERED=recovered

# When it was raised, and the world frame.
std_msgs/Header header

uint64 track_id
string alert

# Where the person was then.
geometry_msgs/Point position

# Counts the falls from 1 in each run. It pairs the two alerts, whose track_id may differ.
uint64 fall
