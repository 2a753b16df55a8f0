"""All that touches MPXJ's objects. It runs in the helper process."""
