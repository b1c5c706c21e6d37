"""A box as a computer sees it: the link, board files, installing the firmware, the doctor, and the simulator."""
