package intensity_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
)

func legsOf(trade curve.Date, discount curve.Discount, hazard curve.Hazard, quote intensity.Quote, recovery float64) intensity.Legs {
	cds := intensity.CDS{Trade: trade, Maturity: maturityOf(trade, quote), Recovery: recovery, Notional: 1}
	return must(cds.Price(discount, hazard)).Legs
}

func TestBootstrapUndoesPricing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trade := date("2008-01-01").AddDays(rapid.IntRange(0, 7000).Draw(t, "day"))
		discount := must(slopedCurve(trade, curve.LogLinear).Shift(rapid.Float64Range(-0.05, 0.1).Draw(t, "shift")))
		recovery := rapid.Float64Range(0, 0.9).Draw(t, "recovery")
		quotes := spreads("6M 100, 1Y 100, 3Y 500, 5Y 100, 7Y 500, 10Y 100")
		nodes := must(intensity.Bootstrap(trade, discount, spreads("6M 1, 1Y 1, 3Y 1, 5Y 1, 7Y 1, 10Y 1"), recovery)).Times()
		rates := rapid.SliceOfN(rapid.Float64Range(0, 0.6), 6, 6).Draw(t, "rates")
		truth := must(curve.NewHazard(nodes, rates))
		for i, quote := range quotes {
			if legs := legsOf(trade, discount, truth, quote, recovery); rapid.Bool().Draw(t, "par") {
				quotes[i].Running = legs.ParSpread()
			} else {
				quotes[i].Upfront = legs.Upfront(quote.Running)
			}
		}
		hazard, err := intensity.Bootstrap(trade, discount, quotes, recovery)
		require.NoError(t, err)
		assert.InDeltaSlice(t, rates, hazard.Rates(), 1e-9)
		for _, quote := range quotes {
			assert.InDelta(t, quote.Upfront, legsOf(trade, discount, hazard, quote, recovery).Upfront(quote.Running), 1e-13)
		}
	})
}

func TestBootstrapOnASplineReprices(t *testing.T) {
	trade, quotes := date("2025-11-19"), spreads("6M 40, 1Y 60, 5Y 200, 10Y 260")
	discount := slopedCurve(trade, curve.CubicSpline)
	hazard := must(intensity.Bootstrap(trade, discount, quotes, 0.4))
	for _, quote := range quotes {
		assert.InDelta(t, quote.Running, legsOf(trade, discount, hazard, quote, 0.4).ParSpread(), 1e-14)
	}
}

func TestBootstrapHasNoCap(t *testing.T) {
	trade, quotes := date("2019-03-22"), spreads("6M 1214, 1Y 1769, 2Y 2471, 3Y 2816")
	hazard, err := intensity.Bootstrap(trade, flatRate(0.01), quotes, 0.6)
	require.NoError(t, err)
	assert.Greater(t, slices.Max(hazard.Rates()), 1.0)
	for _, quote := range quotes {
		assert.InDelta(t, quote.Running, legsOf(trade, flatRate(0.01), hazard, quote, 0.6).ParSpread(), 1e-13)
	}
}

func TestBootstrapNamesTheUnattainableQuote(t *testing.T) {
	trade, discount := date("2019-06-20"), flatRate(0.01)
	_, err := intensity.Bootstrap(trade, discount, spreads("1Y 1000, 3Y 300"), 0.4)
	low := unattainable(t, err)
	assert.Equal(t, "3Y spread", low.Quote)
	assert.InDelta(t, 0.035, low.Min, 0.001)

	_, err = intensity.Bootstrap(trade, discount, spreads("1Y 100, 2Y 7000"), 0.4)
	high := unattainable(t, err)
	assert.Equal(t, "2Y spread", high.Quote)
	assert.InDelta(t, 0.6, high.Max, 0.015)

	// The bounds are sharp.
	quotes := spreads("1Y 100, 2Y 7000")
	for _, inside := range []float64{high.Min, high.Max - 1e-8} {
		quotes[1].Running = inside
		_, err = intensity.Bootstrap(trade, discount, quotes, 0.4)
		assert.NoError(t, err)
	}
}

func TestBootstrapSortsItsQuotes(t *testing.T) {
	trade, discount, quotes := date("2019-03-22"), flatRate(0.01), spreads("10Y 200, 1Y 100, 2Y 120")
	want := must(intensity.Bootstrap(trade, discount, spreads("1Y 100, 2Y 120, 10Y 200"), 0.4))
	assert.Equal(t, want, must(intensity.Bootstrap(trade, discount, quotes, 0.4)))
	assert.Equal(t, spreads("10Y 200, 1Y 100, 2Y 120"), quotes, "the input is untouched")

	for reason, quotes := range map[string][]intensity.Quote{
		"1Y and 1Y repeat":         spreads("1Y 100, 2Y 120, 12M 100"),
		"1Y and 2020-06-20 repeat": append(spreads("1Y 100"), intensity.Quote{Maturity: date("2020-06-20")}),
		"whole number of quarters": spreads("1M 100"),
		"5Y quote: running spread": spreads("5Y -3"),
		"not after the trade date": {{Maturity: trade}},
		"empty":                    nil,
	} {
		_, err := intensity.Bootstrap(trade, discount, quotes, 0.4)
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
		assert.ErrorContains(t, err, reason)
	}
	_, err := intensity.Bootstrap(trade, discount, quotes, 40)
	assert.ErrorContains(t, err, "write 0.4 for 40%")
}

func TestBootstrapNames(t *testing.T) {
	trade := date("2025-11-19")
	discount := slopedCurve(trade, curve.CubicSpline)
	credits := []intensity.Credit{
		{ID: "A", Notional: 1, Recovery: 0.4, Quotes: spreads("1Y 20, 5Y 50")},
		{ID: "B", Notional: 2, Recovery: 0.25, Quotes: spreads("5Y 300, 10Y 350")},
	}
	names := must(intensity.BootstrapNames(trade, discount, credits))
	for i, c := range credits {
		hazard := must(intensity.Bootstrap(trade, discount, c.Quotes, c.Recovery))
		assert.Equal(t, intensity.Name{ID: c.ID, Notional: c.Notional, Recovery: c.Recovery, Curve: hazard}, names[i])
	}
	reftest.RoundTrip(t, credits)
	reftest.RoundTrip(t, names)

	credits[0].Notional, credits[1].Quotes = -1, spreads("1Y 1000, 3Y 300")
	_, err := intensity.BootstrapNames(trade, discount, credits)
	require.ErrorIs(t, err, portcredit.ErrUnattainable)
	require.ErrorContains(t, err, "name 0 (A): notional")
	require.ErrorContains(t, err, "name 1 (B): 3Y spread")
	_, err = intensity.BootstrapNames(trade, discount, slices.Repeat(credits, 50))
	assert.ErrorContains(t, err, "and more")
}

func BenchmarkBootstrap(b *testing.B) {
	trade, quotes := date("2025-11-19"), spreads("6M 35, 1Y 45, 3Y 80, 5Y 120, 7Y 145, 10Y 165")
	discount := slopedCurve(trade, curve.LogLinear)
	b.ReportAllocs()
	for b.Loop() {
		must(intensity.Bootstrap(trade, discount, quotes, 0.4))
	}
}
