package equityimplied_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/reftest"
)

var (
	noLimits   equityimplied.CleanOptions
	marketSSVI = equityimplied.SSVI{Rho: -0.6, Eta: 1.2, Gamma: 0.4, Maturities: []float64{0.25, 1, 2}, Variances: []float64{0.008, 0.04, 0.09}}
)

func forwardAt(maturity float64) float64 { return 4000 * math.Exp(0.02*maturity) }

// simulatedChain prices calls and puts on a surface at a 4% rate, with that many strikes, one of them the forward.
func simulatedChain(surface equityimplied.Surface, strikes int, halfSpread float64, maturities ...float64) equityimplied.Chain {
	var chain equityimplied.Chain
	for _, maturity := range maturities {
		for i := range strikes {
			k := 0.8 * math.Sqrt(maturity) * float64(i-2*strikes/3) / float64(strikes)
			o := equityimplied.Option{Forward: forwardAt(maturity), Strike: forwardAt(maturity) * math.Exp(k), Maturity: maturity, Discount: math.Exp(-0.04 * maturity)}
			market := func(put bool) equityimplied.BidAsk {
				o.Put = put
				price := must(o.Price(must(surface.Volatility(k, maturity))))
				return equityimplied.BidAsk{Bid: price * (1 - halfSpread), Ask: price * (1 + halfSpread)}
			}
			chain.Quotes = append(chain.Quotes, equityimplied.Quote{Maturity: maturity, Strike: o.Strike, Call: market(false), Put: market(true)})
		}
	}
	return chain
}

func TestParityFindsForwardsAndDiscounts(t *testing.T) {
	for name, edit := range map[string]func(q *equityimplied.Quote, row int){
		"neither given":  func(*equityimplied.Quote, int) {},
		"forward given":  func(q *equityimplied.Quote, _ int) { q.Forward = forwardAt(q.Maturity) },
		"discount given": func(q *equityimplied.Quote, _ int) { q.Discount = math.Exp(-0.04 * q.Maturity) },
		"stale calls": func(q *equityimplied.Quote, row int) {
			if row%30 == 2 || row%30 == 7 {
				q.Call = mid(0.8 * q.Call.Bid)
			}
		},
	} {
		chain := simulatedChain(marketSSVI, 30, 0.01, 2, 0.25)
		for row := range chain.Quotes {
			edit(&chain.Quotes[row], row)
		}
		before := slices.Clone(chain.Quotes)
		clean := must(chain.Clean(noLimits))
		assert.Equal(t, before, chain.Quotes)
		assert.Empty(t, clean.Dropped, name)
		assert.Empty(t, clean.Arbitrage, name)
		require.Len(t, clean.Expiries, 2)
		for _, e := range clean.Expiries {
			assert.InEpsilon(t, forwardAt(e.Maturity), e.Forward, 1e-12, name)
			assert.InEpsilon(t, math.Exp(-0.04*e.Maturity), e.Discount, 1e-12, name)
		}
		assert.Equal(t, 1.0, must(equityimplied.Assess(marketSSVI, clean.Expiries...)).InSpread, name)
	}
}

func TestEveryDroppedRowIsReported(t *testing.T) {
	chain := simulatedChain(marketSSVI, 30, 0.01, 1)
	q := chain.Quotes
	q[1].Put.Bid = 0
	q[2].Put.Bid, q[2].Put.Ask = q[2].Put.Ask, q[2].Put.Bid
	q[3].Put = mid(1e5)
	q[4].Maturity = 0
	q[5].Strike = math.NaN()
	q[6].Put.Ask = math.Inf(1)
	q[7].Series = "alone"
	q[8].Maturity = 9
	q[10] = q[9]
	q[11].Call = equityimplied.BidAsk{} // in the money, so not needed
	clean := must(chain.Clean(equityimplied.CleanOptions{MaxMaturity: 5, MaxMoneyness: 0.52}))
	assert.Equal(t, []equityimplied.Drop{
		{Row: 0, Reason: equityimplied.DropOutOfRange}, {Row: 1, Reason: equityimplied.DropDead},
		{Row: 2, Reason: equityimplied.DropCrossed}, {Row: 3, Reason: equityimplied.DropOutOfBounds},
		{Row: 4, Reason: equityimplied.DropExpired}, {Row: 5, Reason: equityimplied.DropMalformed},
		{Row: 6, Reason: equityimplied.DropMalformed}, {Row: 7, Reason: equityimplied.DropNoForward},
		{Row: 8, Reason: equityimplied.DropOutOfRange}, {Row: 10, Reason: equityimplied.DropRepeated},
	}, clean.Dropped)
	assert.Len(t, clean.Expiries[0].Points, 20)
	assert.InEpsilon(t, forwardAt(1), clean.Expiries[0].Forward, 1e-12)
	reftest.RoundTrip(t, clean)
}

func TestUnusableChainsSayWhy(t *testing.T) {
	for reason, quotes := range map[string][]equityimplied.Quote{
		"is empty":   nil,
		"expired":    {{Maturity: -1, Strike: 100, Forward: 100, Volatility: mid(0.2)}},
		"no forward": {{Maturity: 1, Strike: 100, Volatility: mid(0.2)}},
		"malformed":  {{Maturity: 1, Strike: 100, Forward: 100, Volatility: mid(20)}},
		"as both":    {{Maturity: 1, Strike: 100, Forward: 100}, {Maturity: 1, Strike: 110, Forward: 101}},
	} {
		_, err := equityimplied.Chain{Quotes: quotes}.Clean(noLimits)
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput)
		assert.ErrorContains(t, err, reason)
	}
}
