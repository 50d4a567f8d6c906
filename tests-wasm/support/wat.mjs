import binaryen from "binaryen";

/** A .wasm file with the function `well`, whose body is given. By default it is (x - 3)^2 + 1, with its derivative. */
export function wellModule({ first = "", imports = "", pages = 1 } = {}) {
  const module = binaryen.parseText(`(module ${imports}
    (memory (export "memory") ${pages})
    (func (export "minnow_alloc") (param i32) (result i32) (i32.const 1024))
    (func $offset (param $arguments i32) (result f64)
      (f64.sub (f64.load (i32.load offset=4 (local.get $arguments))) (f64.const 3)))
    (func $well (export "well") (param $arguments i32) (param i32) (param $results i32) (param i32) (result i32)
      ${first}
      (f64.store (local.get $results)
        (f64.add (f64.const 1) (f64.mul (call $offset (local.get $arguments)) (call $offset (local.get $arguments)))))
      (i32.const 0))
    (func (export "well_derivative") (param $arguments i32) (param i32) (param $results i32) (param i32) (result i32)
      (f64.store (i32.load offset=8 (local.get $arguments)) (f64.mul (f64.const 2) (call $offset (local.get $arguments))))
      (call $well (local.get $arguments) (i32.const 1) (local.get $results) (i32.const 1))))`);
  return module.emitBinary();
}
