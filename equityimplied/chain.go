package equityimplied

import "github.com/portcredit/portcredit/curve"

// Chain is one day's European options on one index, as they were quoted. Its rows may come in any order, and
// may be dead, crossed or expired.
type Chain struct {
	Date   curve.Date `json:"date,omitzero"`  // for reports only; zero if not known
	Spot   float64    `json:"spot,omitempty"` // the index level, for reports only; 0 if not known
	Quotes []Quote    `json:"quotes"`
}

// Quote is one row of a chain: the market at one expiry and strike. It holds either the prices of the call and
// the put, or implied volatilities with their forward. A value that is missing is 0.
type Quote struct {
	Maturity float64 `json:"maturity"` // years to expiry; 0 or less once expired
	// Series tells apart contracts that share a maturity but settle differently, such as "SPX" and "SPXW".
	// It may be empty.
	Series string  `json:"series,omitempty"`
	Strike float64 `json:"strike"` // index points

	Call       BidAsk `json:"call,omitzero"`       // prices today, in index points
	Put        BidAsk `json:"put,omitzero"`        // prices today, in index points
	Volatility BidAsk `json:"volatility,omitzero"` // Black volatilities a year; 0.2 is 20%

	// Forward, in index points, is needed with volatilities. With prices, put-call parity gives it if it is 0.
	Forward float64 `json:"forward,omitempty"`
	// Discount is today's value of 1 paid at expiry. With prices, put-call parity gives it if it is 0.
	Discount float64 `json:"discount,omitempty"`
}

// BidAsk is a two-sided market. A side that is not quoted is 0; a single mid value goes on both sides.
type BidAsk struct {
	Bid float64 `json:"bid,omitempty"`
	Ask float64 `json:"ask,omitempty"`
}

// Mid returns the mean of the bid and the ask, which is NaN or infinite if either is.
func (b BidAsk) Mid() float64 { return b.Bid/2 + b.Ask/2 }
