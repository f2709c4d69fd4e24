# One person as one host saw them in one frame: an upright cylinder on its floor. Metres.

# Stays the same from frame to frame for as long as the host is sure that this is one person, whose
# latest Look then still holds. Unique within a message. It is not a track's id.
uint32 tag

float32 x
float32 y

# The probability that this is a person.
float32 score 1.0

float32 radius 0.3
float32 height 1.75

# The probabilities of standing, sitting, crouching and lying, in 255ths. All zero if unknown.
uint8[4] postures
