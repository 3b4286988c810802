package intensity_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/panel"
)

// sound requires a typed error, or a result that JSON can hold, and so has no NaN or infinity.
func sound[T any](result T, err error) func(t require.TestingT) {
	return func(t require.TestingT) {
		if err == nil {
			_, err = json.Marshal(result)
			require.NoError(t, err, "%+v", result)
			return
		}
		kinds := []error{portcredit.ErrInvalidInput, portcredit.ErrUnattainable, portcredit.ErrTooLarge, portcredit.ErrNoConvergence}
		require.True(t, slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }), err)
		if target := (portcredit.UnattainableError{}); errors.As(err, &target) {
			sound(target, nil)(t)
		}
	}
}

func TestExtremeInputsGiveAnErrorOrAFiniteResult(t *testing.T) {
	extremes := []float64{math.NaN(), math.Inf(1), math.Inf(-1), -1, 0, 5e-324, 1e-17, 1 - 1e-16, 1, 2, 100, 200, 1e9, 1e12, math.MaxFloat64}
	dates := []curve.Date{{}, date("1900-01-01"), date("2025-11-20"), date("2025-11-22"), date("2225-09-20"), date("2299-12-31")}
	rapid.Check(t, func(t *rapid.T) {
		odd := func() bool { return rapid.IntRange(0, 5).Draw(t, "odd") == 3 }
		x := func(usual float64) float64 {
			if odd() {
				return rapid.SampledFrom(extremes).Draw(t, "x")
			}
			return usual
		}
		day := func(usual string) curve.Date {
			if odd() {
				return rapid.SampledFrom(dates).Draw(t, "date")
			}
			return date(usual)
		}
		// A refused curve or schedule is the zero value, which is worth passing on.
		discount, _ := curve.FlatDiscount(x(0.03))
		hazard, _ := curve.FlatHazard(x(0.02))
		schedule, _ := curve.Quarterly(x(5))
		cds := intensity.CDS{Trade: day("2025-11-19"), Maturity: day("2030-12-20"), Coupon: x(0.01), Recovery: x(0.4), Notional: x(1e7)}
		quotes := []intensity.Quote{{Tenor: curve.Years(1), Running: x(0.01)}, {Maturity: cds.Maturity, Running: x(0.01), Upfront: x(0.02)}}
		names := []intensity.Name{{Notional: x(1), Recovery: x(0.4), Curve: hazard}, {Notional: x(1), Recovery: x(0.4), Curve: hazard}}
		cir := intensity.CIR{Reversion: x(0.3), Mean: x(0.01), Volatility: x(0.1)}
		terms := intensity.MonthlyTerms{Maturity: x(5), Recovery: x(0.4), Rate: x(0.03)}

		sound(cds.Price(discount, hazard))(t)
		sound(cds.FlatHazard(discount, x(0.02)))(t)
		sound(cds.Upfront(discount, x(0.02)))(t)
		sound(cds.QuotedSpread(discount, x(0.02)))(t)
		sound(cds.CS01(discount, quotes))(t)
		sound(intensity.Price(schedule, discount, hazard, x(0.4)))(t)
		sound(intensity.FlatHazard(schedule, discount, x(0.02), x(0.4)))(t)
		sound(intensity.BootstrapNames(cds.Trade, discount, []intensity.Credit{{Notional: x(1), Recovery: x(0.4), Quotes: quotes}}))(t)
		sound(intensity.IndexLegs(cds.Trade, cds.Maturity, discount, names))(t)
		sound(intensity.AdjustToIndex(cds.Trade, discount, names, quotes))(t)
		sound(intensity.ConstantIntensity(x(0.02), x(0.4), x(0.03)))(t)
		sound(cir.Spread(terms, x(0.02)))(t)
		sound(cir.Intensity(terms, x(0.02)))(t)
		if survival, err := cir.Curve(x(0.02)); err == nil {
			for _, time := range extremes[1:] {
				require.InDelta(t, 0.5, survival.Survival(time), 0.5)
			}
		}
	})
}

func TestZeroValuesAreRefused(t *testing.T) {
	trade, discount := date("2025-11-19"), flatRate(0.03)
	refused := func(_ any, err error) { t.Helper(); assert.ErrorIs(t, err, portcredit.ErrInvalidInput) }
	refused(nil, intensity.CDS{}.Validate())
	refused(intensity.BootstrapNames(trade, discount, nil))
	refused(intensity.BootstrapNames(trade, discount, []intensity.Credit{{}}))
	refused(intensity.IndexLegs(trade, trade.AddMonths(60), discount, nil))
	refused(intensity.AdjustToIndex(trade, discount, []intensity.Name{{}}, spreads("5Y 100")))
	refused(intensity.AdjustToIndex(trade, discount, threeNames(trade, discount), nil))
	refused(intensity.ConstantIntensities(panel.Panel{}, 0.4, 0.03))
	refused(intensity.FitCIR(panel.Series{}, fiveYears, intensity.CIROptions{}))
	refused(intensity.CIR{}.Spread(intensity.MonthlyTerms{}, 0.01))

	_, err := intensity.Bootstrap(trade, discount, make([]intensity.Quote, 1001), 0.4)
	assert.ErrorIs(t, err, portcredit.ErrTooLarge)
	reftest.RoundTrip(t, intensity.CDS{})
	reftest.RoundTrip(t, contract("2025-11-19", "2030-12-20"))
	reftest.RoundTrip(t, []intensity.Quote{{}, {Maturity: trade, Upfront: -0.01}})
}

func TestFitCIRAtExtremes(t *testing.T) {
	fit := func(scale, step float64, terms intensity.MonthlyTerms) {
		history := make([]float64, 30)
		for i := range history {
			history[i] = scale * (2 + math.Sin(float64(i)))
		}
		sound(intensity.FitCIR(panel.Series{Values: panel.Values(history)}, terms, intensity.CIROptions{Step: step}))(t)
	}
	for _, x := range []float64{math.NaN(), -1, 5e-324, 1e-12, 2, 200} {
		fit(x, 0, fiveYears)
		fit(0.01, x, fiveYears)
		fit(0.01, 0, intensity.MonthlyTerms{Maturity: 0.25, Rate: x})
	}
}
