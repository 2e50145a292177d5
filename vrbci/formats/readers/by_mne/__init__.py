"""What each of the formats that MNE reads for us needs beyond a call to its reader."""
