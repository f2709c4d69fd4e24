"""MOTChallenge and KITTI tracking files: rows without a header, in numbered frames."""
