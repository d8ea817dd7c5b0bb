-- One of OSRM's own profiles, except that no door is served from a tunnel, a bridge or a motorway that passes by it.

package.path = os.getenv("OSRM_PROFILES") .. "/?.lua;" .. package.path

local profile = require(os.getenv("OSRM_MODE"))
local process_way = profile.process_way
local OUT_OF_REACH = { tunnel = { yes = true }, bridge = { yes = true, viaduct = true },
  location = { underground = true }, highway = { motorway = true, motorway_link = true } }

function profile.process_way(settings, way, result, relations)
  process_way(settings, way, result, relations)
  for key, values in pairs(OUT_OF_REACH) do
    if values[way:get_value_by_key(key) or ""] then
      result.is_startpoint = false
    end
  end
end

return profile
