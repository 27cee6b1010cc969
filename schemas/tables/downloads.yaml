downloads:
  about: Every file that was downloaded for the study.
  key: [request, url]
  columns:
    request: {type: text, about: The path as the study gives it}
    url: {type: text, about: Where the file came from}
    retrieved: {type: text, about: "When, in UTC"}
    bytes: {type: integer, min: 0, about: Its size}
    sha256: {type: text, about: Its SHA-256}
    licence: {type: text, about: "Its terms, and whom to credit"}
