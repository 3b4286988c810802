package equityimplied_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/quadrature"
)

// payoffIntegral prices an out-of-the-money option from its payoff, in a form with no cancellation.
func payoffIntegral(o equityimplied.Option, volatility float64) float64 {
	deviation, side := volatility*math.Sqrt(o.Maturity), 1.0
	if o.Put {
		side = -1
	}
	score := side * (math.Log(o.Strike/o.Forward)/deviation + deviation/2)
	width, sum := 1/max(score, 1), 0.0
	for i := range 80 {
		sum += quadrature.Legendre16.Integrate(func(u float64) float64 {
			return side * math.Expm1(side*deviation*u) * math.Exp(-score*u-u*u/2)
		}, float64(i)*width, float64(i+1)*width)
	}
	return o.Strike * normal.Density(score) * sum
}

func TestBlackIsAccurateFarInTheWings(t *testing.T) {
	for _, deviation := range []float64{1e-4, 0.003, 0.05, 0.2, 0.49, 0.51, 1, 2.5, 4} {
		for _, score := range []float64{-35, -20, -8, -6.1, -5.9, -3, -1, -0.01, 0, 0.3, 2, 4.1, 7, 15, 35} {
			o := equityimplied.Option{Put: score < 0, Forward: 1, Strike: math.Exp(score * deviation), Maturity: 4}
			price, err := o.Price(deviation / 2)
			require.NoError(t, err)
			require.InEpsilon(t, payoffIntegral(o, deviation/2), price, 1e-12, "deviation %v, score %v", deviation, score)
			implied, err := o.ImpliedVolatility(price)
			require.NoError(t, err)
			require.InEpsilon(t, deviation/2, implied, 1e-13, "deviation %v, score %v", deviation, score)
		}
	}
}

func TestBlackParityAndVega(t *testing.T) {
	call := equityimplied.Option{Forward: 105, Strike: 90, Maturity: 2, Discount: 0.9}
	put := call
	put.Put = true
	callPrice := must(call.Price(0.3))
	require.InDelta(t, 0.9*15, callPrice-must(put.Price(0.3)), 1e-12)
	require.InDelta(t, 0.3, must(call.ImpliedVolatility(callPrice)), 1e-14)
	require.InEpsilon(t, (must(call.Price(0.30001))-must(call.Price(0.29999)))/2e-5, must(put.Vega(0.3)), 1e-8)
	require.Equal(t, 0.9*15, must(call.Price(0)))
	require.Zero(t, must(call.ImpliedVolatility(0.9*15)))
}

func TestPriceOutsideItsBoundsNamesThem(t *testing.T) {
	call := equityimplied.Option{Forward: 100, Strike: 90, Maturity: 1}
	for _, price := range []float64{-1, 9.99, 100, 1e300} {
		_, err := call.ImpliedVolatility(price)
		var failure portcredit.UnattainableError
		require.ErrorAs(t, err, &failure)
		require.Equal(t, [2]float64{10, 100}, [2]float64{failure.Min, failure.Max})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
