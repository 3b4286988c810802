package equityimplied

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/solve"
)

// SVIFit is the result of [FitSVI].
type SVIFit struct {
	Surface   SVI       `json:"surface"`
	Residuals Residuals `json:"residuals"`
	Converged bool      `json:"converged"`
	// AtBoundary is set if a parameter's bound or the no-arbitrage condition holds the fit back.
	AtBoundary bool `json:"at_boundary"`
}

const (
	// maxWingSlope is short of the slope of 2 at which a wing of total variance has arbitrage.
	maxWingSlope = 1.9
	// densityMargin is the density ratio below which the fit is penalised. It leaves room for the penalty to
	// give.
	densityMargin = 0.002
)

// FitSVI fits one expiry's mid volatilities by least squares, among the SVI smiles with no butterfly arbitrage
// at any strike. It needs five quotes.
func FitSVI(expiry Expiry) (SVIFit, error) {
	points, err := observe([]Expiry{expiry}, 5)
	if err != nil {
		return SVIFit{}, err
	}
	variance, _ := expiry.atTheMoneyVariance()
	search := sviSearch{points, expiry.Maturity, math.Sqrt(variance)}
	best, lowest := SVIFit{}, math.Inf(1)
	for _, start := range sviStarts {
		fit, err := search.from(start)
		if err != nil {
			return SVIFit{}, err
		}
		if fit.Residuals, err = Assess(fit.Surface, expiry); err != nil {
			return SVIFit{}, err
		}
		if fit.Residuals.RMSE < lowest {
			best, lowest = fit, fit.Residuals.RMSE
		}
	}
	return best, nil
}

// sviSearch works on parameters of order one, whose bounds keep the variance above zero: the lowest variance,
// the slopes of the left and right wings, the centre and the width, in units of the deviation at the money.
type sviSearch struct {
	points          []observation
	maturity, scale float64
}

func (s sviSearch) smile(x []float64) SVI {
	left, right, width := x[1]*s.scale, x[2]*s.scale, x[4]*s.scale
	return SVI{
		A: x[0]*s.scale*s.scale - width*math.Sqrt(left*right),
		B: (left + right) / 2, Rho: (right - left) / (left + right),
		M: x[3] * s.scale, Sigma: width, Maturity: s.maturity,
	}
}

// sviStart is a first guess, and the first weight of the penalty. A light one lets the search cross arbitrage.
type sviStart struct {
	x      [5]float64
	weight float64
}

var sviStarts = []sviStart{
	{[5]float64{0.6, 0.7, 0.15, 0.5, 1}, 0.01},
	{[5]float64{0.8, 0.4, 0.4, 0, 0.4}, 0.1},
	{[5]float64{0.6, 0.15, 0.7, -0.5, 1}, 0.01},
}

func (s sviSearch) from(start sviStart) (SVIFit, error) {
	x := start.x[:]
	for weight := start.weight; weight < 1000; weight *= 5 {
		result, err := solve.LeastSquares(s.problem(weight), x)
		if err != nil {
			return SVIFit{}, err
		}
		if x = result.X; s.smile(x).arbitrageFree() {
			penalised := slices.Max(result.Residuals[len(s.points):]) > 0
			return SVIFit{Surface: s.smile(x), Converged: result.Converged, AtBoundary: penalised || slices.Contains(result.AtBound, true)}, nil
		}
	}
	// The penalty has failed, so move towards the flat smile until the arbitrage is gone.
	for !s.smile(x).arbitrageFree() {
		x[0] += (1 - x[0]) / 100
		floats.Scale(0.99, x[1:3])
	}
	return SVIFit{Surface: s.smile(x), AtBoundary: true}, nil
}

func (s sviSearch) problem(weight float64) solve.Problem {
	n, level := len(s.points), s.scale/math.Sqrt(s.maturity)
	weight *= math.Sqrt(float64(n))
	steepest := maxWingSlope / s.scale
	return solve.Problem{
		Size: n + 2,
		Residuals: func(dst, x []float64) error {
			smile := s.smile(x)
			for i, p := range s.points {
				dst[i] = (smile.volatility(p.logMoneyness) - p.volatility.Mid()) / level
			}
			for i, side := range []float64{-1, 1} {
				dst[n+i] = weight * max(densityMargin-smile.lowestDensityRatio(side, 0.25), 0)
			}
			return nil
		},
		Lower:         []float64{1e-3, 1e-10, 1e-10, -30, 0.01},
		Upper:         []float64{100, steepest, steepest, 30, 50},
		Tolerance:     1e-8,
		MaxIterations: 500,
	}
}
