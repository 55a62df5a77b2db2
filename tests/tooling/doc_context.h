/* What the manual's C blocks take for granted. */
#include <math.h>

#include "minty/qp.h"
#include "minty/soft.h"

extern const float lower[2], upper[2], a[2], b[1];
extern float x[2], by_row[2];
extern int my_data;
extern const minty_problem_f problem;
void my_operator(void* context, const float* point, float* u);
void apply(const float* point);
