package solve

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
)

// Problem is a small dense least-squares problem with box bounds. Parameters should be scaled to order one.
type Problem struct {
	Size int // number of residuals
	// Residuals fills dst. An error ends the search; a residual that is not finite only rejects the step.
	Residuals func(dst, x []float64) error
	// Jacobian fills dst, a row for each residual. If nil, forward differences of DiffStep (1e-7 if 0) are used.
	Jacobian     func(dst *mat.Dense, x []float64) error
	DiffStep     float64
	Lower, Upper []float64 // a bound for each parameter; infinities are allowed
	// Tolerance is the relative fall in the sum of squares, or relative step, at which to stop; 1e-12 if 0.
	Tolerance     float64
	MaxIterations int // 200 if 0
}

// Fit is the result of [LeastSquares].
type Fit struct {
	X, Residuals []float64
	SumSquares   float64
	Jacobian     *mat.Dense // at X
	AtBound      []bool
	Iterations   int
	Converged    bool
}

// LeastSquares minimises the sum of squared residuals by Levenberg-Marquardt. A parameter that the gradient
// pushes against its bound is held there for the step.
func LeastSquares(p Problem, start []float64) (Fit, error) {
	if p.Tolerance == 0 {
		p.Tolerance = 1e-12
	}
	if p.MaxIterations == 0 {
		p.MaxIterations = 200
	}
	if p.DiffStep == 0 {
		p.DiffStep = 1e-7
	}
	fit := Fit{X: p.project(slices.Clone(start)), Jacobian: mat.NewDense(p.Size, len(start), nil)}
	var err error
	if fit.Residuals, fit.SumSquares, err = p.evaluate(fit.X); err != nil {
		return Fit{}, err
	}
	if !check.IsFinite(fit.SumSquares) {
		return Fit{}, fmt.Errorf("%w: the residuals are not finite at the start %v", portcredit.ErrNoConvergence, start)
	}
	damping := 1e-3
	for {
		if err := p.differentiate(&fit); err != nil {
			return Fit{}, err
		}
		if fit.Converged || fit.Iterations == p.MaxIterations {
			break
		}
		fit.Iterations++
		if damping, err = p.descend(&fit, damping); err != nil {
			return Fit{}, err
		}
	}
	for i, x := range fit.X {
		fit.AtBound = append(fit.AtBound, x == p.Lower[i] || x == p.Upper[i])
	}
	return fit, nil
}

// descend raises the damping until a step lowers the sum of squares, and returns the damping to try next.
func (p Problem) descend(fit *Fit, damping float64) (float64, error) {
	n := len(fit.X)
	var normal mat.SymDense
	normal.SymOuterK(1, fit.Jacobian.T())
	var gradient mat.VecDense
	gradient.MulVec(fit.Jacobian.T(), mat.NewVecDense(p.Size, fit.Residuals))
	for i, x := range fit.X {
		if g := gradient.AtVec(i); (x == p.Lower[i] && g > 0) || (x == p.Upper[i] && g < 0) {
			gradient.SetVec(i, 0)
			// The diagonal stays: a zero there would make the system look singular and force needless damping.
			for j := range n {
				if j != i {
					normal.SetSym(i, j, 0)
				}
			}
		}
	}
	floor := 1e-12*mat.Trace(&normal) + 1e-300
	damped := mat.NewSymDense(n, nil)
	for ; damping < 1e16; damping *= 5 {
		damped.CopySym(&normal)
		for i := range n {
			damped.SetSym(i, i, normal.At(i, i)+damping*max(normal.At(i, i), floor))
		}
		var cholesky mat.Cholesky
		var step mat.VecDense
		if !cholesky.Factorize(damped) || cholesky.SolveVecTo(&step, &gradient) != nil {
			continue
		}
		x := p.project(floats.SubTo(make([]float64, n), fit.X, step.RawVector().Data))
		if floats.Distance(x, fit.X, 2) <= p.Tolerance*(1+floats.Norm(fit.X, 2)) {
			break
		}
		residuals, sum, err := p.evaluate(x)
		if err != nil {
			return 0, err
		}
		if sum < fit.SumSquares {
			fit.Converged = fit.SumSquares-sum <= p.Tolerance*sum
			fit.X, fit.Residuals, fit.SumSquares = x, residuals, sum
			return max(damping/7, 1e-14), nil
		}
	}
	fit.Converged = true
	return damping, nil
}

func (p Problem) project(x []float64) []float64 {
	for i := range x {
		x[i] = min(max(x[i], p.Lower[i]), p.Upper[i])
	}
	return x
}

func (p Problem) evaluate(x []float64) (residuals []float64, sumSquares float64, err error) {
	residuals = make([]float64, p.Size)
	err = p.Residuals(residuals, x)
	return residuals, floats.Dot(residuals, residuals), err
}

func (p Problem) differentiate(fit *Fit) error {
	if p.Jacobian != nil {
		err := p.Jacobian(fit.Jacobian, fit.X)
		if err == nil && !check.IsFinite(mat.Sum(fit.Jacobian)) {
			return fmt.Errorf("%w: the derivatives are not finite at %v", portcredit.ErrNoConvergence, fit.X)
		}
		return err
	}
	for j, centre := range fit.X {
		step := p.DiffStep * max(1, math.Abs(centre))
		if centre+step > p.Upper[j] {
			step = -step
		}
		if centre+step < p.Lower[j] {
			continue // the bounds pin the parameter, and its column stays zero
		}
		x := slices.Clone(fit.X)
		x[j] += step
		bumped, sum, err := p.evaluate(x)
		if err != nil {
			return err
		}
		if !check.IsFinite(sum) {
			return fmt.Errorf("%w: the residuals are not finite next to %v", portcredit.ErrNoConvergence, fit.X)
		}
		for i, r := range bumped {
			fit.Jacobian.Set(i, j, (r-fit.Residuals[i])/step)
		}
	}
	return nil
}
