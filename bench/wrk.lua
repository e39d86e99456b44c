-- wrk ... URL -- FILE START SERIAL MARK
-- Posts the lines of FILE in a circle, after the first START of them. Where a line holds MARK, that
-- becomes a number of the same length: the digits SERIAL, and then nine that count the requests.

local heads, tails = {}, {}
local sent, serial

function init(args)
  sent, serial = tonumber(args[2]), args[3]
  for body in io.lines(args[1]) do
    local text = wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body)
    local from, to = text:find(args[4], 1, true)
    heads[#heads + 1] = from and text:sub(1, from - 1) or text
    tails[#heads] = from and text:sub(to + 1) or false
  end
end

function request()
  local line = sent % #heads + 1
  sent = sent + 1
  if not tails[line] then return heads[line] end
  return string.format("%s%s%09d%s", heads[line], serial, sent, tails[line])
end

function done(summary, latency)
  local failed = 0
  for _, count in pairs(summary.errors) do failed = failed + count end
  print(summary.requests, failed, summary.duration, latency:percentile(50), latency:percentile(99))
end
