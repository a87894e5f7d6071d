//! GF(2^m) by tables of logarithms, and polynomials over it with their lowest power first.

pub struct Field {
    /// Two periods, so that a sum of two logarithms needs no reduction.
    powers: Vec<u16>,
    logarithms: Vec<u16>,
}

impl Field {
    /// Bit j of `primitive` is the coefficient of x^j. Its root is called a.
    pub fn new(primitive: u32) -> Self {
        let size = 1 << primitive.ilog2();
        let next = |&x: &u32| Some(if 2 * x < size { 2 * x } else { (2 * x) ^ primitive });
        let powers: Vec<_> = std::iter::successors(Some(1), next)
            .take(2 * (size as usize - 1))
            .map(|x| x as u16)
            .collect();
        let mut logarithms = vec![0; size as usize];
        for (exponent, &power) in powers[..size as usize - 1].iter().enumerate() {
            logarithms[usize::from(power)] = exponent as u16;
        }
        Self { powers, logarithms }
    }

    /// The number of elements other than zero.
    pub fn order(&self) -> usize {
        self.logarithms.len() - 1
    }

    /// a to a power below twice the order.
    pub fn power(&self, exponent: usize) -> u16 {
        self.powers[exponent]
    }

    pub fn logarithm(&self, x: u16) -> usize {
        self.logarithms[usize::from(x)].into()
    }

    pub fn product(&self, x: u16, y: u16) -> u16 {
        if x == 0 || y == 0 { 0 } else { self.power(self.logarithm(x) + self.logarithm(y)) }
    }

    pub fn quotient(&self, x: u16, y: u16) -> u16 {
        self.product(x, self.power(self.order() - self.logarithm(y)))
    }

    /// Adds `factor` times one polynomial to another.
    pub fn add_multiple(&self, target: &mut [u16], factor: u16, source: &[u16]) {
        for (target, &source) in target.iter_mut().zip(source) {
            *target ^= self.product(factor, source);
        }
    }

    /// Whether a polynomial has as many distinct roots as its degree, which is at least 2. It then
    /// divides x^(2^m) - x, and m squarings tell that much sooner than a search for the roots.
    pub fn splits(&self, polynomial: &[u16]) -> bool {
        let degree = polynomial.len() - 1;
        let mut x = vec![0; 2 * degree];
        x[1] = 1;
        let mut power = x.clone();
        for _ in 0..self.logarithms.len().ilog2() {
            for place in (0..degree).rev() {
                let square = self.product(power[place], power[place]);
                (power[2 * place], power[2 * place + 1]) = (square, 0);
            }
            for top in (degree..2 * degree).rev() {
                let factor = self.quotient(power[top], polynomial[degree]);
                self.add_multiple(&mut power[top - degree..], factor, polynomial);
            }
        }
        power == x
    }
}
