package equityimplied

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
)

// Surface is an implied-volatility surface. [Quadratic], [SVI] and [SSVI] are surfaces, and [SurfaceFunc] makes
// one of your own smile.
type Surface interface {
	// Volatility returns the Black volatility at ln(strike/forward) and a maturity in years, or an error where
	// it has none. It must be continuous in the strike, and safe to call from several goroutines.
	Volatility(logMoneyness, maturity float64) (float64, error)
}

// SurfaceFunc makes a function a [Surface]. Where the function is not above zero, there is no volatility.
type SurfaceFunc func(logMoneyness, maturity float64) float64

// Volatility implements [Surface].
func (f SurfaceFunc) Volatility(logMoneyness, maturity float64) (float64, error) {
	if err := check.First(checkSet("surface", f), checkPlace(logMoneyness, maturity)); err != nil {
		return 0, err
	}
	return checkedVolatility(f(logMoneyness, maturity), logMoneyness, maturity)
}

func checkSet[Interface any](field string, implementation Interface) error {
	if check.IsNil(implementation) {
		return check.Invalid(field, "is nil")
	}
	return nil
}

func checkPlace(logMoneyness, maturity float64) error {
	return check.First(check.Between("log moneyness", logMoneyness, -700, 700), checkMaturity(maturity))
}

func checkedVolatility(volatility, logMoneyness, maturity float64) (float64, error) {
	if !(volatility > 0 && volatility <= maxVolatility) {
		return 0, check.Invalid("surface", "its volatility is %.6g at %.6g times the forward and %.6g years", volatility, math.Exp(logMoneyness), maturity)
	}
	return volatility, nil
}

// volatilityAt asks any surface and checks its answer, since a user's may return anything.
func volatilityAt(surface Surface, logMoneyness, maturity float64) (float64, error) {
	volatility, err := surface.Volatility(logMoneyness, maturity)
	if err != nil {
		return 0, err
	}
	return checkedVolatility(volatility, logMoneyness, maturity)
}

// smile is a surface at one maturity, as the deviation σ√T against k = ln(K/F).
type smile struct {
	at        func(k float64) (deviation, slope float64, err error)
	scale     float64 // the deviation at the money
	tolerance float64 // the relative accuracy that the slope allows a probability
}

const (
	exactSlopeTolerance       = 1e-13
	differencedSlopeTolerance = 1e-9
)

func newSmile(surface Surface, maturity float64) (smile, error) {
	if err := check.First(checkSet("surface", surface), checkMaturity(maturity)); err != nil {
		return smile{}, err
	}
	atTheMoney, err := volatilityAt(surface, 0, maturity)
	if err != nil {
		return smile{}, err
	}
	root := math.Sqrt(maturity)
	s := smile{scale: atTheMoney * root, tolerance: exactSlopeTolerance}
	if s.scale < 1e-6 || s.scale > 10 {
		return smile{}, check.Invalid("surface", "volatility %v over %v years is a deviation outside [1e-6, 10]; write 0.2 for 20%%", atTheMoney, maturity)
	}
	// Concrete types, not an interface, which a user's type could inherit by embedding one of these.
	switch surface := surface.(type) {
	case Quadratic:
		s.at = func(k float64) (float64, float64, error) {
			volatility, err := checkedVolatility(surface.at(k/root), k, maturity)
			return volatility * root, surface.Slope + 2*surface.Curvature*k/root, err
		}
	case SVI:
		s.at = surface.scaledTo(maturity).deviation
	case SSVI:
		s.at = surface.slice(maturity).deviation
	default:
		s.tolerance = differencedSlopeTolerance
		s.at = func(k float64) (float64, float64, error) {
			step := 1e-5 * (s.scale + math.Abs(k))
			below, belowErr := volatilityAt(surface, k-step, maturity)
			here, err := volatilityAt(surface, k, maturity)
			above, aboveErr := volatilityAt(surface, k+step, maturity)
			return here * root, root * (above - below) / (2 * step), check.First(err, belowErr, aboveErr)
		}
	}
	return s, nil
}

// Probability is a distribution at one point.
type Probability struct {
	CDF     float64 `json:"cdf"`     // the probability of a value at or below the point
	Density float64 `json:"density"` // per unit of the variable
}

// BreedenLitzenberger returns the first two strike derivatives of the surface's undiscounted put price: the
// distribution and density of the index, with no treatment. Where the surface has arbitrage the density is
// negative or the CDF leaves [0, 1]; [NewDensity] repairs that.
func BreedenLitzenberger(surface Surface, forward, maturity, strike float64) (Probability, error) {
	s, err := newSmile(surface, maturity)
	if err = check.First(err, checkLevel("forward", forward), checkLevel("strike", strike)); err != nil {
		return Probability{}, err
	}
	k := math.Log(strike / forward)
	deviation, slope, err := s.at(k)
	step := 1e-4 * s.scale
	_, below, belowErr := s.at(k - step)
	_, above, aboveErr := s.at(k + step)
	if err = check.First(err, belowErr, aboveErr); err != nil {
		return Probability{}, fmt.Errorf("strike %v: %w", strike, err)
	}
	score := k/deviation + deviation/2
	p := Probability{CDF: normal.CDF(score)}
	if weight := normal.Density(score); weight > 0 {
		scoreSlope := (1-k*slope/deviation)/deviation + slope/2
		p.CDF += weight * slope
		p.Density = weight * (scoreSlope*(1-score*slope) + (above-below)/(2*step)) / strike
	}
	return p, nil
}
