package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// For x = |z|, Φ(−x) = φ(x)·M(x), where M is the Mills ratio. The coefficients rise in degree.
var (
	// 2M on [0, 10] is this numerator over this denominator: a minimax fit, weighted so that the error in Φ is
	// 3e-16, and 1e-10 relative in the tail.
	millsNumerator = []float64{
		9974.47102877111, 10422.645260450323, 5440.645471919245, 1700.4014856600174,
		330.9638164268012, 37.860945632122736, 2.000008196066196,
	}
	millsDenominator = []float64{
		3979.238218015968, 7333.006605931427, 6031.777157534768, 2882.844857740321,
		869.2170901424023, 166.47645271861816, 18.930691299371357, 1,
	}
	// 2^f/√(2π) on [−½, ½]: the Chebyshev interpolant, with an error of 6e-15.
	scaledExp2 = []float64{
		0.39894228040143803, 0.27652571686640853, 0.0958365104980582, 0.022142935682325057, 0.0038370783938237486,
		0.0005319320114490219, 6.145080986736472e-05, 6.084936118857143e-06, 5.289833111309277e-07, 4.071567179328974e-08,
	}
)

// roundingShift, when added, rounds to a whole number and leaves it in the low bits with the exponent's bias.
const roundingShift = 3<<51 + 1023

func (t target) normal() {
	t.kernel("normal", "func(cdf, density []Row, intercepts, slopes []float64, y *Row)")
	cdf, density, intercepts, slopes := base("cdf"), base("density"), base("intercepts"), base("slopes")
	y, remaining := Load(Param("y"), GP64()), length("cdf")

	Comment("With no density wanted, it is written where the distribution function then overwrites it.")
	TESTQ(density, density)
	CMOVQEQ(cdf, density)

	// Several rows at a time hide the latency of the polynomials.
	for _, rows := range []int{4 / t.parts, 1} {
		cursors := []cursor{{cdf, rows * rowBytes}, {density, rows * rowBytes}, {intercepts, rows * 8}, {slopes, rows * 8}}
		loop(fmt.Sprint("rows", rows), remaining, rows, cursors, func() {
			var cells []normalCell
			for row := range rows {
				for part := range t.parts {
					cells = append(cells, normalCell{
						intercept: Mem{Base: intercepts, Disp: 8 * row},
						slope:     Mem{Base: slopes, Disp: 8 * row},
						y:         t.at(y, 0, part),
						cdf:       t.at(cdf, row, part),
						density:   t.at(density, row, part),
					})
				}
			}
			t.normalCells(cells)
		})
	}
	finish()
}

// normalCell is the inputs and outputs of one register's worth of lanes.
type normalCell struct{ intercept, slope, y, cdf, density Mem }

func (t target) normalCells(cells []normalCell) {
	argument := func(c normalCell) reg.VecVirtual {
		z := t.broadcast(c.intercept)
		VFNMADD231PD(c.y, t.broadcast(c.slope), z)
		return z
	}
	signBit := constant(math.Copysign(0, -1))

	Comment("x = min(|z|, reach)")
	x := make([]reg.VecVirtual, len(cells))
	for i, c := range cells {
		x[i] = argument(c)
		VANDNPD(x[i], t.load(signBit), x[i])
		VMINPD(constant(normalReach), x[i], x[i])
	}

	Comment("Twice the Mills ratio")
	mills, denominator := t.polynomial(millsNumerator, x), t.polynomial(millsDenominator, x)
	for i := range cells {
		VDIVPD(denominator[i], mills[i], mills[i])
	}

	Comment("exp(-x*x/2) = 2^n * 2^f for a whole n and |f| <= 1/2")
	power := make([]reg.VecVirtual, len(cells))
	for i := range cells {
		VMULPD(x[i], x[i], x[i])
		power[i] = t.load(constant(roundingShift))
		VFMADD231PD(constant(-math.Log2E/2), x[i], power[i])
		VFMSUB132PD(constant(-math.Log2E/2), t.sub(power[i], constant(roundingShift)), x[i])
		VPSLLQ(U8(52), power[i], power[i])
		VMOVUPD(power[i], cells[i].density)
	}
	density := t.polynomial(scaledExp2, x)

	Comment("With s = copysign(1/2, z), the result is (1/2 + s) - s * 2 * tail")
	for i, c := range cells {
		VMULPD(c.density, density[i], density[i])
		VMOVUPD(density[i], c.density)
		half := argument(c)
		VANDPD(signBit, half, half)
		VORPD(constant(0.5), half, half)
		result := t.vector()
		VADDPD(constant(0.5), half, result)
		VFNMADD231PD(half, t.mul(density[i], mills[i]), result)
		VMOVUPD(result, c.cdf)
	}
}

// polynomial evaluates at each x by Horner's rule, in step so that the chains overlap.
func (t target) polynomial(coefficients []float64, x []reg.VecVirtual) []reg.VecVirtual {
	degree := len(coefficients) - 1
	values := make([]reg.VecVirtual, len(x))
	for i := range x {
		values[i] = t.load(constant(coefficients[degree]))
	}
	for power := degree - 1; power >= 0; power-- {
		coefficient := t.load(constant(coefficients[power]))
		for i := range x {
			VFMADD213PD(coefficient, x[i], values[i])
		}
	}
	return values
}
