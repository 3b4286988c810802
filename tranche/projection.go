package tranche

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ordering is the constraint x[high] ≥ x[low].
type ordering struct{ high, low int }

// projection is the quadratic programme
//
//	minimise ½ Σ weight·(x − target)²  subject to  equations·x = values,  the orderings,  x[lowest] ≥ 0,  x[highest] ≤ 1.
//
// gonum has no solver for it. This is Mehrotra's interior-point method, whose linear systems are banded since
// orderings join only near neighbours.
type projection struct {
	target, weight  []float64
	orderings       []ordering
	bandwidth       int // the largest |high − low|
	lowest, highest int
	equations       *mat.Dense
	values          []float64
}

// softness lets the equations give by this much per unit of multiplier, so that the programme has a solution even
// if they repeat or contradict each other. The caller checks how well they hold.
const softness = 1e-13

// iterate is a point of the search, or a step from one.
type iterate struct {
	x           []float64
	multipliers []float64 // of the equations
	slacks      []float64 // of the orderings and then of the two bounds
	duals       []float64 // their multipliers
}

// solve returns the best point that rounding lets it reach. The only error is the context's.
func (p projection) solve(ctx context.Context) ([]float64, error) {
	m := len(p.orderings) + 2
	at := iterate{slices.Clone(p.target), make([]float64, len(p.values)), slices.Repeat([]float64{0.01}, m), slices.Repeat([]float64{0.1}, m)}
	for range 150 {
		gap := floats.Dot(at.slacks, at.duals) / float64(m)
		system, ok := p.factorise(ctx, at)
		if !ok || gap < 1e-17 {
			break
		}
		aim := make([]float64, m) // for the products of slacks and duals
		predictor := system.step(at, aim)
		length, predicted := at.room(predictor), 0.0
		for i := range m {
			predicted += (at.slacks[i] + length*predictor.slacks[i]) * (at.duals[i] + length*predictor.duals[i]) / float64(m)
		}
		ratio := predicted / gap
		for i := range m {
			aim[i] = ratio*ratio*ratio*gap - length*predictor.slacks[i]*predictor.duals[i]
		}
		step := system.step(at, aim)
		length = 0.995 * at.room(step)
		if floats.HasNaN(step.x) || !(length > 0) {
			break
		}
		floats.AddScaled(at.x, length, step.x)
		floats.AddScaled(at.multipliers, length, step.multipliers)
		floats.AddScaled(at.slacks, length, step.slacks)
		floats.AddScaled(at.duals, length, step.duals)
	}
	return at.x, ctx.Err()
}

// room returns the longest share of a step, up to 1, that keeps slacks and duals from going negative.
func (at iterate) room(step iterate) float64 {
	length := 1.0
	for i := range at.slacks {
		if step.slacks[i] < 0 {
			length = min(length, -at.slacks[i]/step.slacks[i])
		}
		if step.duals[i] < 0 {
			length = min(length, -at.duals[i]/step.duals[i])
		}
	}
	return length
}

// margins returns by how much x keeps each inequality, for an upper bound of top.
func (p projection) margins(x []float64, top float64) []float64 {
	margins := make([]float64, 0, len(p.orderings)+2)
	for _, o := range p.orderings {
		margins = append(margins, x[o.high]-x[o.low])
	}
	return append(margins, x[p.lowest], top-x[p.highest])
}

// newtonSystem is the factorised equations for a step, with the slacks and duals eliminated.
type newtonSystem struct {
	projection
	root   *mat.TriBandDense // U, where UᵀU is the weights plus the inequalities' barrier terms
	scaled *mat.Dense        // U⁻ᵀ times each equation, as rows
	schur  mat.Cholesky      // of scaled·scaledᵀ + softness
}

// factorise reports false if the context has ended, or rounding has made the system singular.
func (p projection) factorise(ctx context.Context, at iterate) (*newtonSystem, bool) {
	n, stride, last := len(p.target), p.bandwidth+1, len(p.orderings)
	// The matrix is a graph Laplacian plus a diagonal. Keeping the two apart lets the elimination add only positive
	// terms, where a general Cholesky loses the diagonal to cancellation as the barrier terms grow.
	band, diagonal := make([]float64, n*stride), slices.Clone(p.weight)
	for i, o := range p.orderings {
		row := min(o.high, o.low)
		band[row*stride+max(o.high, o.low)-row] -= at.duals[i] / at.slacks[i]
	}
	diagonal[p.lowest] += at.duals[last] / at.slacks[last]
	diagonal[p.highest] += at.duals[last+1] / at.slacks[last+1]
	for i := range n {
		row := band[i*stride : i*stride+min(stride, n-i)]
		pivot := diagonal[i] - floats.Sum(row[1:])
		for j := 1; j < len(row); j++ {
			diagonal[i+j] -= row[j] * diagonal[i] / pivot
			floats.AddScaled(band[(i+j)*stride+1:][:len(row)-j-1], -row[j]/pivot, row[j+1:])
		}
		row[0] = pivot
		floats.Scale(1/math.Sqrt(pivot), row)
	}
	s := &newtonSystem{projection: p, root: mat.NewTriBandDense(n, p.bandwidth, mat.Upper, band), scaled: mat.DenseCopyOf(p.equations)}
	products := mat.NewSymDense(len(p.values), nil)
	for i := range p.values {
		if ctx.Err() != nil {
			return nil, false
		}
		s.divide(blas.Trans, s.scaled.RawRowView(i))
		for j := range i + 1 {
			products.SetSym(i, j, floats.Dot(s.scaled.RawRowView(i), s.scaled.RawRowView(j)))
		}
		products.SetSym(i, i, products.At(i, i)+softness)
	}
	return s, s.schur.Factorize(products)
}

// divide replaces x by U⁻¹x or U⁻ᵀx.
func (s *newtonSystem) divide(transpose blas.Transpose, x []float64) {
	blas64.Tbsv(transpose, s.root.RawTriBand(), blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// step returns the Newton step towards the point where each slack times its dual is aim.
func (s *newtonSystem) step(at iterate, aim []float64) iterate {
	margins, last := s.margins(at.x, 1), len(s.orderings)
	force := func(i int) float64 { return (aim[i] + at.duals[i]*(at.slacks[i]-margins[i])) / at.slacks[i] }
	x := make([]float64, len(at.x))
	for i := range x {
		x[i] = s.weight[i] * (s.target[i] - at.x[i])
	}
	for i, o := range s.orderings {
		x[o.high] += force(i)
		x[o.low] -= force(i)
	}
	x[s.lowest] += force(last)
	x[s.highest] -= force(last + 1)
	for i, multiplier := range at.multipliers {
		floats.AddScaled(x, multiplier, s.equations.RawRowView(i))
	}
	s.divide(blas.Trans, x)

	multipliers := make([]float64, len(s.values))
	for i, value := range s.values {
		multipliers[i] = value - floats.Dot(s.equations.RawRowView(i), at.x) - softness*at.multipliers[i] - floats.Dot(s.scaled.RawRowView(i), x)
	}
	vector := mat.NewVecDense(len(multipliers), multipliers)
	_ = s.schur.SolveVecTo(vector, vector) // only warns of a large condition number, which is usual near the solution
	for i, multiplier := range multipliers {
		floats.AddScaled(x, multiplier, s.scaled.RawRowView(i))
	}
	s.divide(blas.NoTrans, x)

	slacks, duals := s.margins(x, 0), make([]float64, len(aim))
	for i := range slacks {
		slacks[i] += margins[i] - at.slacks[i]
		duals[i] = (aim[i]-at.duals[i]*slacks[i])/at.slacks[i] - at.duals[i]
	}
	return iterate{x, multipliers, slacks, duals}
}
