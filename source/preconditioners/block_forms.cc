#include <ethos/preconditioners/block_forms.h>

namespace ethos {

Operator without_null_vectors(const PressureFrame &frame, const Operator &op) {
  return {op.rows(), [frame, op, projected = Vector(op.rows())](ConstValues r, Values p) mutable {
            assign(projected, r);
            frame.remove_null_vectors(projected);
            op.apply(projected, p);
            frame.remove_null_vectors(p);
          }};
}

Operator block_diagonal(const Space &space, const Operator &velocity_inverse,
                        const Operator &schur_inverse) {
  return {space.size(),
          [&space, velocity_inverse,
           schur = without_null_vectors(space.frame(), schur_inverse)](ConstValues r, Values z) {
            velocity_inverse.apply(space.velocity_of(r), space.velocity(z));
            space.constraints().clear(z);
            schur.apply(space.pressure_of(r), space.pressure(z));
          }};
}

Operator block_triangular(Ingredients &in, const PressureFrame &frame,
                          const Operator &velocity_inverse, const Operator &schur_inverse) {
  const Space &space = in.space();
  return {space.size(),
          [&space, velocity_inverse, schur = without_null_vectors(frame, schur_inverse),
           gradient = in.gradient(), force = Vector()](ConstValues r, Values z) mutable {
            force.resize(space.velocity_size()); // GMRES in single precision never comes here
            schur.apply(space.pressure_of(r), space.pressure(z));
            gradient.apply(space.pressure(z), force);
            scale(space.pressure(z), -1);
            add(force, 1, r);
            velocity_inverse.apply(force, space.velocity(z));
            space.constraints().clear(z);
          }};
}

} // namespace ethos
