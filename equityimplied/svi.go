package equityimplied

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/solve"
)

// SVI is the raw SVI smile of one maturity, whose total variance σ²T at k = ln(K/F) is
//
//	A + B·(Rho·(k − M) + √((k − M)² + Sigma²))
//
// At other maturities it keeps its volatility at each k/√T, as [Quadratic] does. That steepens the wings of a
// longer maturity, and can bring arbitrage that the smile does not have at its own.
type SVI struct {
	A        float64 `json:"a"`        // level, in total variance
	B        float64 `json:"b"`        // mean slope of the wings
	Rho      float64 `json:"rho"`      // tilt, from −1 to 1
	M        float64 `json:"m"`        // centre, in log moneyness
	Sigma    float64 `json:"sigma"`    // width of the curved part, in log moneyness
	Maturity float64 `json:"maturity"` // years
}

// Validate requires parameters that give a variance above zero at every strike. It does not look for
// arbitrage: [NewDensity] does.
func (s SVI) Validate() error {
	const limit = 1e12
	if err := check.First(check.Between("SVI a", s.A, -limit, limit), check.Between("SVI b", s.B, 0, limit),
		check.Between("SVI rho", s.Rho, -1, 1), check.Between("SVI m", s.M, -limit, limit),
		check.Between("SVI sigma", s.Sigma, 1/limit, limit), checkMaturity(s.Maturity)); err != nil {
		return err
	}
	return check.Positive("SVI's lowest total variance", s.lowestVariance())
}

func (s SVI) lowestVariance() float64 { return s.A + s.B*s.Sigma*math.Sqrt(1-s.Rho*s.Rho) }

// Volatility implements [Surface].
func (s SVI) Volatility(logMoneyness, maturity float64) (float64, error) {
	if err := check.First(s.Validate(), checkPlace(logMoneyness, maturity)); err != nil {
		return 0, err
	}
	return checkedVolatility(s.scaledTo(maturity).volatility(logMoneyness), logMoneyness, maturity)
}

func (s SVI) scaledTo(maturity float64) SVI {
	root := math.Sqrt(maturity / s.Maturity)
	return SVI{s.A * root * root, s.B * root, s.Rho, s.M * root, s.Sigma * root, maturity}
}

// variance returns the total variance and its first two derivatives.
func (s SVI) variance(k float64) (w, slope, curvature float64) {
	x := k - s.M
	radius := math.Sqrt(x*x + s.Sigma*s.Sigma)
	return s.A + s.B*(s.Rho*x+radius), s.B * (s.Rho + x/radius), s.B * s.Sigma * s.Sigma / (radius * radius * radius)
}

func (s SVI) volatility(k float64) float64 {
	w, _, _ := s.variance(k)
	return math.Sqrt(w / s.Maturity)
}

func (s SVI) deviation(k float64) (deviation, slope float64, err error) {
	w, slope, _ := s.variance(k)
	deviation = math.Sqrt(w)
	_, err = checkedVolatility(deviation/math.Sqrt(s.Maturity), k, s.Maturity)
	return deviation, slope / (2 * deviation), err
}

// densityRatio is the smile's density over that of a flat smile of the same volatility, at a position that
// spreads points evenly over the curved part and geometrically over the wings. Its first term keeps its sign: that
// is positive in every smile without arbitrage, and squaring it would give a fit false minima.
func (s SVI) densityRatio(position float64) float64 {
	k := s.M + s.Sigma*math.Sinh(position)
	w, slope, curvature := s.variance(k)
	lean := 1 - k*slope/(2*w)
	return lean*math.Abs(lean) - slope*slope/4*(1/w+0.25) + curvature/2
}

// maxPosition reaches 80,000 widths from the centre, where the wings are straight.
const maxPosition = 12

// lowestDensityRatio scans the wing on one side (±1) of the centre and refines each dip. It is negative if that
// wing has butterfly arbitrage.
func (s SVI) lowestDensityRatio(side, step float64) float64 {
	ratio := func(position float64) float64 { return s.densityRatio(side * position) }
	before, here := ratio(-step), ratio(0)
	lowest := here
	for position := 0.0; position < maxPosition; position += step {
		after := ratio(position + step)
		if here < before && here <= after {
			dip, _ := solve.Minimum(solve.Plain(ratio), position-step, position+step, 1e-5)
			lowest = min(lowest, dip.F)
		}
		before, here, lowest = here, after, min(lowest, after)
	}
	return lowest
}

func (s SVI) arbitrageFree() bool {
	const step = 1.0 / 64
	return s.lowestDensityRatio(-1, step) >= 0 && s.lowestDensityRatio(1, step) >= 0
}
