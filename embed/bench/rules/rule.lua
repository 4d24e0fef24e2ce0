return function(o)
  local big = o.amount > 1000 and 30 or 0
  local place = o.country == "XX" and 40 or 0
  local young = (o.age < 21 and not o.verified) and 25 or 0
  local bulk = (o.items > 10 and o.category == "giftcards") and 35 or 0
  local web = (o.channel == "web" and o.currency == "EUR") and 5 or 0
  local total = big + place + young + bulk + web + o.retries * 4 - o.score / 10
  return total > 0 and total or 0
end
