downloads:
  cache: null                # shared between studies; null is $HIGHGROUND_CACHE, or else ~/.cache/highground
  attempts: 6                # per request
  first_wait_s: 2            # before the second attempt; each later wait is twice as long
  timeout_s: 180             # of silence from a server
  urls: {}                   # another base URL for a source, such as {worldpop: https://mirror.example/worldpop}
  user_agents: {}            # another User-Agent for a source; `url` is the source of plain URLs
