package equityimplied

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit/internal/check"
)

// Residuals sums up a surface's volatilities less the quoted mids. Errors are volatilities: 0.01 is one point.
type Residuals struct {
	Points   int     `json:"points"`
	RSquared float64 `json:"r_squared"` // if the mids are all equal, 1 for a match and 0 otherwise
	RMSE     float64 `json:"rmse"`
	Bias     float64 `json:"bias"`      // the mean error
	MaxError float64 `json:"max_error"` // the largest, without its sign
	InSpread float64 `json:"in_spread"` // the share of points with the surface between bid and ask
}

// Assess compares a surface with quotes, such as longer expiries than it was fitted to. It is an error if the
// surface has no volatility at one of them.
func Assess(surface Surface, expiries ...Expiry) (Residuals, error) {
	points, err := observe(expiries, 1)
	if err = check.First(checkSet("surface", surface), err); err != nil {
		return Residuals{}, err
	}
	fitted := make([]float64, len(points))
	for i, p := range points {
		if fitted[i], err = volatilityAt(surface, p.logMoneyness, p.maturity); err != nil {
			return Residuals{}, err
		}
	}
	return summarise(points, fitted), nil
}

// observation is a quote as the fits see it.
type observation struct {
	logMoneyness, maturity float64
	volatility             BidAsk
}

// observe checks the expiries, and that they hold enough points for that many coefficients.
func observe(expiries []Expiry, coefficients int) ([]observation, error) {
	var points []observation
	for _, e := range expiries {
		if err := check.First(e.Validate(), check.Size("quotes", len(points)+len(e.Points), maxRows)); err != nil {
			return nil, err
		}
		for _, p := range e.Points {
			points = append(points, observation{math.Log(p.Strike / e.Forward), e.Maturity, p.Volatility})
		}
	}
	if len(points) < coefficients {
		return nil, check.Invalid("expiries", "too thin: %d quotes, where at least %d are needed", len(points), coefficients)
	}
	return points, nil
}

func summarise(points []observation, fitted []float64) Residuals {
	const rounding = 1e-12
	r, n := Residuals{Points: len(points)}, float64(len(points))
	mids := make([]float64, len(points))
	for i, p := range points {
		mids[i] = p.volatility.Mid()
		miss := fitted[i] - mids[i]
		r.Bias += miss / n
		r.RMSE += miss * miss / n
		r.MaxError = max(r.MaxError, math.Abs(miss))
		if fitted[i] >= p.volatility.Bid-rounding && fitted[i] <= p.volatility.Ask+rounding {
			r.InSpread++
		}
	}
	r.RMSE, r.InSpread = math.Sqrt(r.RMSE), r.InSpread/n
	if stat.PopStdDev(mids, nil) > rounding {
		r.RSquared = stat.RSquaredFrom(fitted, mids, nil)
	} else if r.RMSE < 1e-7 {
		r.RSquared = 1
	}
	return r
}
