package equityimplied

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// CleanOptions limits the quotes that [Chain.Clean] keeps. A limit of 0 is no limit.
type CleanOptions struct {
	MinMaturity float64 `json:"min_maturity,omitempty"` // years
	MaxMaturity float64 `json:"max_maturity,omitempty"` // years
	// MaxMoneyness limits |ln(K/F)|/√T. The paper's quotes reach about 1.25.
	MaxMoneyness float64 `json:"max_moneyness,omitempty"`
}

// Validate refuses negative limits, and maturities in the wrong order.
func (o CleanOptions) Validate() error {
	if o.MaxMaturity > 0 && o.MaxMaturity < o.MinMaturity {
		return check.Invalid("max maturity", "%v is below the min maturity %v", o.MaxMaturity, o.MinMaturity)
	}
	return check.First(check.NonNegative("min maturity", o.MinMaturity), check.NonNegative("max maturity", o.MaxMaturity),
		check.NonNegative("max moneyness", o.MaxMoneyness))
}

// CleanChain is the live part of a [Chain], as implied volatilities. Each row of the chain is either a point of
// an expiry or a drop.
type CleanChain struct {
	Expiries []Expiry `json:"expiries"`          // in rising order of maturity
	Dropped  []Drop   `json:"dropped,omitempty"` // in the order of the rows
	// Arbitrage lists the butterflies of neighbouring strikes that have a negative cost even when bought at the
	// ask and sold at the bid. Their quotes are kept.
	Arbitrage []Arbitrage `json:"arbitrage,omitempty"`
}

// Expiry is the quoted smile of one maturity.
type Expiry struct {
	Maturity float64      `json:"maturity"` // years
	Series   string       `json:"series,omitempty"`
	Forward  float64      `json:"forward"`            // index points
	Discount float64      `json:"discount,omitempty"` // 0 if the chain holds no prices and gives none
	Points   []SmilePoint `json:"points"`             // in rising order of strike
}

// SmilePoint is the implied volatility of the out-of-the-money option at one strike. Fits use its mid.
type SmilePoint struct {
	Strike     float64 `json:"strike"`     // index points
	Volatility BidAsk  `json:"volatility"` // a year
}

// Validate requires a maturity, a forward and at least one point, each with a strike and a live market.
func (e Expiry) Validate() error {
	err := check.First(checkMaturity(e.Maturity), checkLevel("forward", e.Forward), checkDiscount(e.Discount), check.NotEmpty("points", len(e.Points)))
	for i := 0; err == nil && i < len(e.Points); i++ {
		p := e.Points[i]
		if err = checkLevel("strike", p.Strike); err != nil {
			break
		}
		if reason := p.Volatility.volatilityFault(); reason != "" {
			err = check.Invalid(check.Index("points", i), "volatility %v to %v: %s", p.Volatility.Bid, p.Volatility.Ask, reason)
		} else if i > 0 && p.Strike <= e.Points[i-1].Strike {
			err = check.Invalid(check.Index("points", i), "strike %v is not above the one before it", p.Strike)
		}
	}
	if err != nil {
		return fmt.Errorf("expiry at %.4g years: %w", e.Maturity, err)
	}
	return nil
}

// DropReason says why a row of a chain was not used.
type DropReason string

// The reasons for a drop.
const (
	DropMalformed   DropReason = "malformed"             // a number is negative, not finite or absurd
	DropExpired     DropReason = "expired"               // the maturity is not in the future
	DropOutOfRange  DropReason = "outside the limits"    // left out by CleanOptions
	DropNoForward   DropReason = "no forward"            // none is given, and parity gives none
	DropDead        DropReason = "dead"                  // the out-of-the-money option lacks a bid or an ask
	DropCrossed     DropReason = "crossed"               // its bid is above its ask
	DropOutOfBounds DropReason = "no implied volatility" // its price is outside the no-arbitrage bounds
	DropRepeated    DropReason = "repeated strike"       // an earlier row was kept for the same option
)

// Drop is a row that was not used.
type Drop struct {
	Row    int        `json:"row"` // index in Chain.Quotes
	Reason DropReason `json:"reason"`
}

const (
	maxRows = 5_000_000
	// maxQuotedVolatility is 1000%. Anything above it is a percentage given for a decimal, or a stub quote.
	maxQuotedVolatility = 10
)

// Clean groups the rows by maturity and series, finds each group's forward and discount by put-call parity
// unless they are given, and keeps the live out-of-the-money quotes: puts below the forward, calls from it up.
// If nothing is left it returns an error, along with the drops.
func (c Chain) Clean(options CleanOptions) (CleanChain, error) {
	if err := check.First(options.Validate(), check.NotEmpty("quotes", len(c.Quotes)), check.Size("quotes", len(c.Quotes), maxRows)); err != nil {
		return CleanChain{}, err
	}
	var clean CleanChain
	var rows []int
	for row, q := range c.Quotes {
		if reason := q.fault(options); reason != "" {
			clean.Dropped = append(clean.Dropped, Drop{row, reason})
		} else {
			rows = append(rows, row)
		}
	}
	byExpiry := func(i, j int) int {
		return cmp.Or(cmp.Compare(c.Quotes[i].Maturity, c.Quotes[j].Maturity), cmp.Compare(c.Quotes[i].Series, c.Quotes[j].Series))
	}
	slices.SortFunc(rows, func(i, j int) int {
		return cmp.Or(byExpiry(i, j), cmp.Compare(c.Quotes[i].Strike, c.Quotes[j].Strike), cmp.Compare(i, j))
	})
	for len(rows) > 0 {
		n := 1
		for n < len(rows) && byExpiry(rows[0], rows[n]) == 0 {
			n++
		}
		if err := clean.addExpiry(c.Quotes, rows[:n], options); err != nil {
			return CleanChain{}, err
		}
		rows = rows[n:]
	}
	slices.SortFunc(clean.Dropped, func(a, b Drop) int { return cmp.Compare(a.Row, b.Row) })
	if len(clean.Expiries) == 0 {
		return clean, check.Invalid("quotes", "every row was dropped: %v", clean.DropCounts())
	}
	return clean, nil
}

// DropCounts returns the number of rows dropped for each reason.
func (c CleanChain) DropCounts() map[DropReason]int {
	counts := map[DropReason]int{}
	for _, d := range c.Dropped {
		counts[d.Reason]++
	}
	return counts
}

// fault is what rules a row out before its forward is known.
func (q Quote) fault(options CleanOptions) DropReason {
	switch {
	case check.IsFinite(q.Maturity) && q.Maturity < minMaturity:
		return DropExpired
	case check.First(checkMaturity(q.Maturity), checkLevel("strike", q.Strike), checkDiscount(q.Discount)) != nil,
		q.Forward != 0 && checkLevel("forward", q.Forward) != nil:
		return DropMalformed
	case q.Maturity < options.MinMaturity, options.MaxMaturity > 0 && q.Maturity > options.MaxMaturity:
		return DropOutOfRange
	}
	return ""
}

// fault is empty for a live market.
func (b BidAsk) fault() DropReason {
	switch {
	case !check.IsFinite(b.Bid) || !check.IsFinite(b.Ask) || b.Bid < 0 || b.Ask < 0:
		return DropMalformed
	case b.Bid == 0 || b.Ask == 0:
		return DropDead
	case b.Bid > b.Ask:
		return DropCrossed
	}
	return ""
}

func (b BidAsk) volatilityFault() DropReason {
	reason := b.fault()
	if reason == "" && (b.Ask > maxQuotedVolatility || b.Bid < 1e-8) {
		return DropMalformed
	}
	return reason
}

// addExpiry cleans the rows of one expiry, which are in order of strike.
func (c *CleanChain) addExpiry(quotes []Quote, rows []int, options CleanOptions) error {
	group := make([]Quote, len(rows))
	for i, row := range rows {
		group[i] = quotes[row]
	}
	e := Expiry{Maturity: group[0].Maturity, Series: group[0].Series}
	var err error
	if e.Forward, e.Discount, err = forwardAndDiscount(group); err != nil {
		return fmt.Errorf("expiry at %.4g years: %w", e.Maturity, err)
	}
	for i, q := range group {
		volatility, reason := e.volatilityOf(q, options)
		if n := len(e.Points); reason == "" && n > 0 && e.Points[n-1].Strike == q.Strike {
			reason = DropRepeated
		}
		if reason != "" {
			c.Dropped = append(c.Dropped, Drop{rows[i], reason})
			continue
		}
		e.Points = append(e.Points, SmilePoint{q.Strike, volatility})
	}
	if len(e.Points) > 0 {
		c.Expiries = append(c.Expiries, e)
		c.Arbitrage = append(c.Arbitrage, e.butterflies()...)
	}
	return nil
}

func (e Expiry) volatilityOf(q Quote, options CleanOptions) (BidAsk, DropReason) {
	if e.Forward == 0 {
		return BidAsk{}, DropNoForward
	}
	option := Option{q.Strike < e.Forward, e.Forward, q.Strike, e.Maturity, e.Discount}
	if options.MaxMoneyness > 0 && option.distance() > options.MaxMoneyness*math.Sqrt(e.Maturity) {
		return BidAsk{}, DropOutOfRange
	}
	if q.Volatility != (BidAsk{}) {
		return q.Volatility, q.Volatility.volatilityFault()
	}
	prices := q.Call
	if option.Put {
		prices = q.Put
	}
	if reason := prices.fault(); reason != "" {
		return BidAsk{}, reason
	}
	if e.Discount == 0 {
		return BidAsk{}, DropNoForward
	}
	bid, bidErr := option.ImpliedVolatility(prices.Bid)
	ask, askErr := option.ImpliedVolatility(prices.Ask)
	volatility := BidAsk{min(bid, ask), max(bid, ask)} // rounding can swap those of a locked market
	if bidErr != nil || askErr != nil || volatility.volatilityFault() != "" {
		return BidAsk{}, DropOutOfBounds
	}
	return volatility, ""
}
