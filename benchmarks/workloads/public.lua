-- For wrk: bounds the requests, and ends with the rate, the 95th percentile and the failures.
local MOST_REQUESTS = 50000
local sent, message = 0, nil

function init()
  message = wrk.format()
end

function request()
  sent = sent + 1
  if sent >= MOST_REQUESTS then wrk.thread:stop() end
  return message
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(summary.requests / summary.duration * 1e6, latency:percentile(95) / 1000, failed)
end
