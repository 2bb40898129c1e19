-- For wrk. With the argument "afresh", no two requests have one address, so no cache can answer.
local MOST_REQUESTS = 50000
local sent, afresh, usual = 0, false, nil

function init(arguments)
  afresh, usual = arguments[1] == "afresh", wrk.format()
end

function request()
  sent = sent + 1
  if sent >= MOST_REQUESTS then wrk.thread:stop() end
  return afresh and wrk.format(nil, wrk.path .. "?n=" .. sent) or usual
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(summary.requests / summary.duration * 1e6, latency:percentile(95) / 1000, failed)
end
