(o) => {
  const big = o.amount > 1000 ? 30 : 0;
  const place = o.country === "XX" ? 40 : 0;
  const young = o.age < 21 && !o.verified ? 25 : 0;
  const bulk = o.items > 10 && o.category === "giftcards" ? 35 : 0;
  const web = o.channel === "web" && o.currency === "EUR" ? 5 : 0;
  const total = big + place + young + bulk + web + o.retries * 4 - o.score / 10;
  return total > 0 ? total : 0;
};
