"""What every layer uses: errors, time, safe text and trusted authorities."""
