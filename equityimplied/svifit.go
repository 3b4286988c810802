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
	// give, and for dips between the positions where it applies.
	densityMargin = 0.01
	penaltyPoints = 97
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
	for _, start := range search.starts() {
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

func (s sviSearch) starts() [][]float64 {
	return [][]float64{{0.6, 0.7, 0.15, 0.5, 1}, {0.8, 0.4, 0.4, 0, 0.4}, {0.6, 0.15, 0.7, -0.5, 1}}
}

func (s sviSearch) from(x []float64) (SVIFit, error) {
	var fit SVIFit
	for _, weight := range []float64{0.01, 0.3, 10} {
		result, err := solve.LeastSquares(s.problem(weight), x)
		if err != nil {
			return SVIFit{}, err
		}
		x = result.X
		penalised := slices.Max(result.Residuals[len(s.points):]) > 0
		fit = SVIFit{Surface: s.smile(x), Converged: result.Converged, AtBoundary: penalised || slices.Contains(result.AtBound, true)}
		if fit.Surface.lowestDensityRatio() >= 0 {
			return fit, nil
		}
	}
	// Arbitrage hides between the penalty's points, so flatten the wings until it is gone.
	for !(s.smile(x).lowestDensityRatio() >= 0) {
		floats.Scale(0.99, x[1:3])
	}
	return SVIFit{Surface: s.smile(x), AtBoundary: true}, nil
}

func (s sviSearch) problem(weight float64) solve.Problem {
	n, level := len(s.points), s.scale/math.Sqrt(s.maturity)
	weight *= math.Sqrt(float64(n))
	steepest := maxWingSlope / s.scale
	return solve.Problem{
		Size: n + penaltyPoints,
		Residuals: func(dst, x []float64) error {
			smile := s.smile(x)
			for i, p := range s.points {
				dst[i] = (smile.volatility(p.logMoneyness) - p.volatility.Mid()) / level
			}
			for i := range penaltyPoints {
				position := maxPosition * (float64(i)/(penaltyPoints-1) - 0.5)
				dst[n+i] = weight * max(densityMargin-smile.densityRatio(position), 0)
			}
			return nil
		},
		Lower:         []float64{1e-3, 1e-10, 1e-10, -30, 0.01},
		Upper:         []float64{100, steepest, steepest, 30, 50},
		Tolerance:     1e-9,
		MaxIterations: 500,
	}
}
