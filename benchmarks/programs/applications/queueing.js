const rankOf = (heap) => (heap ? heap.rank : 0);
const isEarlier = (a, b) => a.time < b.time || (a.time === b.time && a.serial < b.serial);
const heapNode = (event, a, b) =>
  rankOf(a) >= rankOf(b) ? { event, rank: rankOf(b) + 1, left: a, right: b } : { event, rank: rankOf(a) + 1, left: b, right: a };
function meld(a, b) {
  if (!a || !b) return a ?? b;
  return isEarlier(a.event, b.event) ? heapNode(a.event, a.left, meld(a.right, b)) : heapNode(b.event, b.left, meld(a, b.right));
}
const modulus = 2147483647, closingTime = 28800, meanGap = 40, longestLine = 15;
const exponential = (seed, mean) => Math.ceil(-Math.log(seed / modulus) * mean);
const errands = [
  { name: "deposit", mean: 90 },
  { name: "deposit", mean: 90 },
  { name: "withdrawal", mean: 120 },
  { name: "withdrawal", mean: 120 },
  { name: "loan", mean: 480 },
];
class Stats {
  count = 0;
  total = 0;
  squares = 0;
  worst = 0;
  sample(value) {
    this.count++;
    this.total += value;
    this.squares += value * value;
    this.worst = Math.max(this.worst, value);
  }
  mean() { return this.total / this.count; }
  deviation() { return Math.sqrt(this.squares / this.count - this.mean() * this.mean()); }
}
class Bank {
  now = 0;
  serial = 0;
  agenda = null;
  line = [];
  waits = { deposit: new Stats(), withdrawal: new Stats(), loan: new Stats() };
  busyTime = 0;
  lineArea = 0;
  turnedAway = 0;
  gaveUp = 0;
  constructor(day) {
    this.seed = day * 7919;
    this.idle = Array.from({ length: (day % 3) + 4 }, (_, i) => i + 1);
  }
  random() { return (this.seed = (this.seed * 48271) % modulus); }
  schedule(delay, kind, subject) {
    const event = { kind, subject, time: this.now + delay, serial: this.serial++ };
    this.agenda = meld(this.agenda, heapNode(event, null, null));
  }
  expectCustomer() {
    const gap = exponential(this.random(), meanGap), errand = errands[this.random() % errands.length];
    this.schedule(gap, "arrival", {
      id: this.serial,
      errand: errand.name,
      duration: exponential(this.random(), errand.mean),
      patience: exponential(this.random(), 600) + 120,
      arrived: null,
    });
  }
  serve(teller, customer) {
    this.busyTime += customer.duration;
    this.waits[customer.errand].sample(this.now - customer.arrived);
    this.schedule(customer.duration, "finish", teller);
  }
  onArrival(customer) {
    customer.arrived = this.now;
    if (this.idle.length > 0) this.serve(this.idle.shift(), customer);
    else if (this.line.length >= longestLine) this.turnedAway++;
    else {
      this.line.push(customer);
      this.schedule(customer.patience, "giveUp", customer.id);
    }
    if (this.now < closingTime) this.expectCustomer();
  }
  onFinish(teller) {
    if (this.line.length === 0) this.idle.push(teller);
    else this.serve(teller, this.line.shift());
  }
  onGiveUp(id) {
    const line = this.line.filter((customer) => customer.id !== id);
    this.gaveUp += this.line.length - line.length;
    this.line = line;
  }
  run() {
    this.expectCustomer();
    while (this.agenda) {
      const { event, left, right } = this.agenda;
      this.agenda = meld(left, right);
      this.lineArea += (event.time - this.now) * this.line.length;
      this.now = event.time;
      switch (event.kind) {
        case "arrival": this.onArrival(event.subject); break;
        case "finish": this.onFinish(event.subject); break;
        case "giveUp": this.onGiveUp(event.subject); break;
      }
    }
    return this;
  }
}
const days = Array.from({ length: Number(process.argv[2]) }, (_, i) => new Bank(i + 1).run());
const total = (f) => days.reduce((sum, day) => sum + f(day), 0);
const average = (f) => Math.round((total(f) / days.length) * 100);
console.log(`[${[
  total((day) => Object.values(day.waits).reduce((sum, stats) => sum + stats.count, 0)),
  total((day) => day.turnedAway),
  total((day) => day.gaveUp),
  average((day) => day.waits.deposit.mean()),
  average((day) => day.waits.loan.deviation()),
  average((day) => day.lineArea / day.now),
  average((day) => day.busyTime / day.now),
  Math.max(...days.map((day) => day.waits.withdrawal.worst)),
].join(", ")}]`);
