package equityimplied

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/solve"
)

// Option is a European call or put, valued by Black's formula.
type Option struct {
	Put      bool    `json:"put"`                // false for a call
	Forward  float64 `json:"forward"`            // index points
	Strike   float64 `json:"strike"`             // index points
	Maturity float64 `json:"maturity"`           // years
	Discount float64 `json:"discount,omitempty"` // today's value of 1 paid at expiry; 0 means 1
}

// Validate requires a forward, a strike and a maturity above zero.
func (o Option) Validate() error {
	return check.First(checkLevel("forward", o.Forward), checkLevel("strike", o.Strike), checkMaturity(o.Maturity), checkDiscount(o.Discount))
}

// checkLevel keeps index levels where their ratios and products cannot overflow.
func checkLevel(field string, level float64) error {
	if err := check.Positive(field, level); err != nil {
		return err
	}
	return check.Between(field, level, 1e-100, 1e100)
}

// minMaturity is about a third of a second.
const minMaturity = 1e-8

func checkMaturity(maturity float64) error {
	if maturity < minMaturity {
		return check.Invalid("maturity", "%v years is not in the future: the option has expired", maturity)
	}
	return check.Time("maturity", maturity)
}

func checkDiscount(discount float64) error { return check.Between("discount", discount, 0, 10) }

// maxVolatility is far above that of any quote, even hours from expiry.
const maxVolatility = 1e6

// Price returns the option's value today. Its relative error is below 1e-12 however far out of the money it is,
// until the value underflows.
func (o Option) Price(volatility float64) (float64, error) {
	if err := check.First(o.Validate(), check.Between("volatility", volatility, 0, maxVolatility)); err != nil {
		return 0, err
	}
	return o.price(volatility), nil
}

func (o Option) price(volatility float64) float64 {
	timeValue := math.Exp(logTimeValue(o.distance(), volatility*math.Sqrt(o.Maturity)))
	return o.discount() * (o.intrinsic() + math.Sqrt(o.Forward*o.Strike)*timeValue)
}

// Vega returns the derivative of the price in the volatility, which must be above zero.
func (o Option) Vega(volatility float64) (float64, error) {
	if err := check.First(o.Validate(), check.Between("volatility", volatility, 1e-100, maxVolatility)); err != nil {
		return 0, err
	}
	deviation := volatility * math.Sqrt(o.Maturity)
	score := math.Hypot(o.distance()/deviation, deviation/2)
	return o.discount() * math.Sqrt(o.Forward*o.Strike*o.Maturity) * normal.Density(score), nil
}

// ImpliedVolatility returns the volatility at which the option has this price. It solves for the logarithm of
// the time value, so an out-of-the-money price of 1e-300 gives its volatility to a relative 1e-13, as a price
// near the money does. A price outside the no-arbitrage bounds gives a [portcredit.UnattainableError].
func (o Option) ImpliedVolatility(price float64) (float64, error) {
	if err := check.First(o.Validate(), check.Finite("price", price)); err != nil {
		return 0, err
	}
	lowest, highest := o.discount()*o.intrinsic(), o.discount()*o.Forward
	if o.Put {
		highest = o.discount() * o.Strike
	}
	if price == lowest {
		return 0, nil
	}
	distance := o.distance()
	target := math.Log(price-lowest) - math.Log(o.discount()*math.Sqrt(o.Forward*o.Strike))
	if price < lowest || price >= highest || target >= -distance/2 {
		return 0, portcredit.UnattainableError{Quote: fmt.Sprintf("option price at strike %v", o.Strike), Value: price, Min: lowest, Max: highest}
	}
	gap := solve.Plain(func(deviation float64) float64 { return logTimeValue(distance, deviation) - target })
	// The time value is below both s/√2π and exp(−distance²/2s²), and each bound is tight at one extreme.
	below, _ := gap.At(max(0.999*math.Exp(target+logRootTwoPi), distance/math.Sqrt(-2*target), 1e-300))
	above := below
	for above.F < 0 {
		below = above
		above, _ = gap.At(1.5 * below.X)
	}
	if above == below {
		return above.X / math.Sqrt(o.Maturity), nil
	}
	deviation, err := solve.Root(gap, below, above, 0)
	return deviation / math.Sqrt(o.Maturity), err
}

func (o Option) discount() float64 {
	if o.Discount == 0 {
		return 1
	}
	return o.Discount
}

func (o Option) intrinsic() float64 {
	if o.Put {
		return max(o.Strike-o.Forward, 0)
	}
	return max(o.Forward-o.Strike, 0)
}

// distance is |ln(K/F)|, with all its digits near the money.
func (o Option) distance() float64 {
	return math.Log1p(math.Abs(o.Strike-o.Forward) / min(o.Strike, o.Forward))
}

const logRootTwoPi = 0.91893853320467274178

// logTimeValue returns the logarithm of the undiscounted out-of-the-money price over √(FK), for a distance
// |ln(K/F)| and a deviation σ√T.
func logTimeValue(distance, deviation float64) float64 {
	h, t := distance/deviation, deviation/2
	switch {
	case deviation == 0 || h > 1e6:
		return math.Inf(-1)
	case t > h+1:
		shortfall := normal.CDF(h-t) + normal.Density(h-t)*mills(h+t)
		return math.Log1p(-shortfall) - distance/2
	}
	return math.Log(millsDifference(h, t)) - (h*h+t*t)/2 - logRootTwoPi
}

// mills returns Φ(−z)/φ(z), by Laplace's continued fraction where the two would lose digits or underflow.
func mills(z float64) float64 {
	if z < 6 {
		return normal.CDF(-z) / normal.Density(z)
	}
	denominator := z
	for n := float64(6 + int(110/z)); n > 0; n-- {
		denominator = z + n/denominator
	}
	return 1 / denominator
}

// millsDifference returns mills(h − t) − mills(h + t), by its Taylor series in t where the two would cancel.
func millsDifference(h, t float64) float64 {
	if t > 0.25 || h*t > 1 {
		return mills(h-t) - mills(h+t)
	}
	// The terms are tⁿ/n! times the nth derivative of mills at h, without its sign.
	even := mills(h)
	odd := t * (1 - h*even)
	sum := odd
	for n := 2.0; n < 24 && math.Abs(odd) > 1e-17*sum; n += 2 {
		even = t * (t*even - h*odd) / n
		odd = t * (t*odd - h*even) / (n + 1)
		sum += odd
	}
	return 2 * sum
}
