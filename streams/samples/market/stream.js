// Posts a few quotes, as a price feed would. Usage: node stream.js EVENTS_URL
const terms = { op: "quote", key: "south", base: "EUR", quote: "USD", fee: 0.0005, ttl: 3_600_000 };
const prices = [
  { bid: 1.1001, ask: 1.1003, bidSize: 3000, askSize: 3000 },
  { bid: 1.1008, ask: 1.101, bidSize: 2500, askSize: 3000 },
  { bid: 1.105, ask: 1.1052, bidSize: 2000, askSize: 3000 },
];

for (const price of prices) {
  const response = await fetch(process.argv[2], {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify([{ ...terms, ...price }]),
  });
  if (!response.ok) throw new Error(await response.text());
  console.log(`south bids ${price.bid} for ${price.bidSize} EUR`);
}
