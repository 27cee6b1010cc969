"""brief.html: two pages to sign, and one to post at each shelter."""
