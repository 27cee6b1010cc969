"""Coverage: who must leave, who reaches a safe shelter in time, and what closes the gap."""
