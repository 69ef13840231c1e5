# West buys a path to East. North is fast and dear, and South and Coast together are slow and cheap.
# Try: peerloom quote examples/market.yaml --from 64500 --to 64505 --rate 2Gbps --duration 1h
name: Market
routing: shortest-path

members:
  - { asn: 64500, name: West, prefixes: [198.51.100.0/24] }
  - { asn: 64501, name: North }
  - { asn: 64502, name: South }
  - { asn: 64503, name: Coast }
  - { asn: 64504, name: Ridge }
  - { asn: 64505, name: East, prefixes: [192.0.2.0/24] }

links:
  - { a: 64500, b: 64501, relationship: peer, capacity: 10 Gbps, latencyMs: 4 }
  - { a: 64501, b: 64505, relationship: peer, capacity: 10 Gbps, latencyMs: 3 }
  - { a: 64500, b: 64502, relationship: peer, capacity: 10 Gbps, latencyMs: 6 }
  - { a: 64502, b: 64503, relationship: peer, capacity: 10 Gbps, latencyMs: 8 }
  - { a: 64503, b: 64505, relationship: peer, capacity: 10 Gbps, latencyMs: 7 }
  - { a: 64502, b: 64504, relationship: peer, capacity: 10 Gbps, latencyMs: 3 }
  - { a: 64504, b: 64505, relationship: peer, capacity: 10 Gbps, latencyMs: 4 }

offers:
  # North's price rises as its offer fills.
  - asn: 64501
    from: 64500
    to: 64505
    capacity: 4 Gbps
    latencyMs: 2
    pricePerGbpsHour: "1.20"
    surge: 1
  - { asn: 64502, from: 64500, to: 64503, capacity: 8 Gbps, latencyMs: 5, pricePerGbpsHour: "0.25" }
  - { asn: 64502, from: 64500, to: 64504, capacity: 8 Gbps, latencyMs: 3, pricePerGbpsHour: "0.40" }
  - asn: 64503
    from: 64502
    to: 64505
    capacity: 5 Gbps
    latencyMs: 9
    loss: 0.001
    pricePerGbpsHour: "0.15"
  # Ridge sells from an hour to a week.
  - asn: 64504
    from: 64502
    to: 64505
    capacity: 5 Gbps
    latencyMs: 4
    pricePerGbpsHour: "0.45"
    minDurationSeconds: 3600
    maxDurationSeconds: 604800
