// Posts an alert without knowing the secret. Usage: node forge.js RECEIVER_URL
const { status } = await fetch(process.argv[2], {
  method: "POST",
  headers: {
    "webhook-id": "forged",
    "webhook-timestamp": String(Math.floor(Date.now() / 1000)),
    "webhook-signature": `v1,${Buffer.alloc(32).toString("base64")}`,
  },
  body: JSON.stringify({ type: "firing", data: { rule: "dollars" } }),
});
console.log(`the receiver answered ${status}`);
