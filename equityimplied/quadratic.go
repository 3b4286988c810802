package equityimplied

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
)

// Quadratic is the paper's surface: volatility β₀ + β₁m + β₂m² in m = ln(K/F)/√T. One curve serves every
// maturity, which is how short options reach the tranche's horizon. It is not free of arbitrage in the wings.
type Quadratic struct {
	Level     float64 `json:"level"`     // β₀, the volatility at the money
	Slope     float64 `json:"slope"`     // β₁
	Curvature float64 `json:"curvature"` // β₂
}

// Validate requires finite coefficients and a level above zero.
func (q Quadratic) Validate() error {
	return check.First(check.Positive("level", q.Level), check.Between("slope", q.Slope, -maxVolatility, maxVolatility),
		check.Between("curvature", q.Curvature, -maxVolatility, maxVolatility))
}

// Volatility implements [Surface]. It is an error where the curve is not above zero.
func (q Quadratic) Volatility(logMoneyness, maturity float64) (float64, error) {
	if err := check.First(q.Validate(), checkPlace(logMoneyness, maturity)); err != nil {
		return 0, err
	}
	return checkedVolatility(q.at(logMoneyness/math.Sqrt(maturity)), logMoneyness, maturity)
}

func (q Quadratic) at(moneyness float64) float64 {
	return q.Level + moneyness*(q.Slope+moneyness*q.Curvature)
}

// QuadraticFit is the result of [FitQuadratic].
type QuadraticFit struct {
	Surface Quadratic `json:"surface"`
	// StdErr holds each coefficient's standard error as if the residuals were independent, which those of a smile
	// are not: read it as a lower bound. It is zero for three quotes.
	StdErr    Quadratic `json:"std_err"`
	Residuals Residuals `json:"residuals"`
}

// FitQuadratic fits the paper's surface to the mid volatilities by ordinary least squares. It is an error if
// the result is not above zero at the money and at every quote.
func FitQuadratic(expiries ...Expiry) (QuadraticFit, error) {
	const coefficients = 3
	points, err := observe(expiries, coefficients)
	if err != nil {
		return QuadraticFit{}, err
	}
	design, mids := mat.NewDense(len(points), coefficients, nil), mat.NewVecDense(len(points), nil)
	for i, p := range points {
		m := p.logMoneyness / math.Sqrt(p.maturity)
		design.SetRow(i, []float64{1, m, m * m})
		mids.SetVec(i, p.volatility.Mid())
	}
	var svd mat.SVD
	if !svd.Factorize(design, mat.SVDThin) || svd.Rank(1e-12) < coefficients {
		return QuadraticFit{}, check.Invalid("expiries", "too thin: the quotes do not span three distinct values of ln(K/F)/√T")
	}
	var beta mat.VecDense
	svd.SolveVecTo(&beta, mids, coefficients)
	fit := QuadraticFit{Surface: Quadratic{beta.AtVec(0), beta.AtVec(1), beta.AtVec(2)}}
	if fit.Residuals, err = Assess(fit.Surface, expiries...); err != nil {
		return QuadraticFit{}, err
	}
	if spare := len(points) - coefficients; spare > 0 {
		noise := fit.Residuals.RMSE * math.Sqrt(float64(len(points))/float64(spare))
		var v mat.Dense
		svd.VTo(&v)
		values := svd.Values(nil)
		v.Apply(func(_, j int, x float64) float64 { return noise * x / values[j] }, &v)
		fit.StdErr = Quadratic{mat.Norm(v.RowView(0), 2), mat.Norm(v.RowView(1), 2), mat.Norm(v.RowView(2), 2)}
	}
	return fit, nil
}
