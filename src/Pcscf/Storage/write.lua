-- Writes one edge's changes, and applies the overwrite rule (TS 33.203 N.2.1.1) to entries that it had not seen.
-- ARGV: the edge's id, the channel and its token key. Then for each change: its kind (claim, revise or end), name, time of claim,
-- the revision that it starts from, and the entry.
-- 'places' is a sorted set of "address place name", by which the entries at an address or flow are found.
local about, entries, places, log = KEYS[1], KEYS[2], KEYS[3], KEYS[4]

-- Names come from the key, so under another key one source would get two entries.
redis.call('HSETNX', about, 'token-key', ARGV[3])
if redis.call('HGET', about, 'token-key') ~= ARGV[3] then
  return false
end

-- 'written' names what is now as the writer has it, and 'settled' what the writer too must read again.
local written, settled = {}, {}

local function read(name)
  local json = redis.call('HGET', entries, name)
  return json and cjson.decode(json), json
end

local function place_of(name, entry)
  return entry.address .. ' ' .. entry.place .. ' ' .. name
end

local function remove(name, entry)
  redis.call('HDEL', entries, name)
  redis.call('ZREM', places, place_of(name, entry))
end

-- Adds other private identities' entries whose place starts so.
local function find_rivals(rivals, entry, prefix)
  for _, member in ipairs(redis.call('ZRANGEBYLEX', places, '[' .. prefix, '(' .. prefix .. '\255')) do
    local name = string.match(member, '%S+$')
    local other = read(name)
    if other and other.impi ~= entry.impi then
      rivals[name] = other
    end
  end
end

-- For one place, the later claim wins. An address's entry also ends the flows there that were claimed before it was made,
-- unless they are on TLS or IPsec.
local function beats(entry, other)
  if entry.place == other.place then
    return entry.claimed > other.claimed
  end
  return entry.place == '' and entry.made > other.claimed and other.flow.transport ~= 'tls' and not other.ipsec
end

local function claim(name, entry, json, stored)
  local rivals, is_new = {}, not stored or stored.made ~= entry.made
  find_rivals(rivals, entry, entry.address .. ((is_new and entry.place == '') and ' ' or ' ' .. entry.place .. ' '))
  if is_new and entry.place ~= '' then
    find_rivals(rivals, entry, entry.address .. '  ')
  end

  for _, other in pairs(rivals) do
    if beats(other, entry) then
      return false
    end
  end

  for other_name, other in pairs(rivals) do
    if other.place == entry.place or beats(entry, other) then
      remove(other_name, other)
      table.insert(settled, other_name)
    end
  end

  redis.call('HSET', entries, name, json)
  redis.call('ZADD', places, 0, place_of(name, entry))
  return true
end

-- When two edges have revised one entry, each version may hold an identity that the other has ended, so neither stands.
local function revise(name, json, claimed, base, stored, stored_json)
  if stored.claimed == claimed and stored.revision ~= base and stored_json ~= json then
    remove(name, stored)
    return false
  end

  redis.call('HSET', entries, name, json)
  return true
end

for at = 4, #ARGV, 5 do
  local kind, name, claimed, base, json = ARGV[at], ARGV[at + 1], tonumber(ARGV[at + 2]), tonumber(ARGV[at + 3]), ARGV[at + 4]
  local stored, stored_json = read(name)
  local is_done = not stored or stored.claimed <= claimed
  if is_done and kind == 'claim' then
    is_done = claim(name, cjson.decode(json), json, stored)
  elseif is_done and kind == 'revise' then
    -- What has ended stays ended.
    is_done = stored and revise(name, json, claimed, base, stored, stored_json)
  elseif is_done and stored then
    remove(name, stored)
  end
  table.insert(is_done and written or settled, name)
end

redis.call('XADD', log, 'MAXLEN', '~', 20000, '*', 'by', ARGV[1], 'written', table.concat(written, ' '), 'settled', table.concat(settled, ' '))
redis.call('PUBLISH', ARGV[2], ARGV[1])
return true
