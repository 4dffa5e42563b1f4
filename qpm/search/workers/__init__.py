"""Workers: other processes and machines that evaluate designs."""
