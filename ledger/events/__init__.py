"""Events: written with what they announce, numbered once committed, and read by position."""
