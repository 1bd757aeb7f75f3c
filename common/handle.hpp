#pragma once

#include <memory>

namespace gcs {

template <auto release>
struct Releaser {
    template <class Object>
    void operator()(Object* object) const {
        release(object);
    }
};

/// Owns an object of a C library, and hands it to `release` in the end.
template <class Object, auto release>
using Handle = std::unique_ptr<Object, Releaser<release>>;

} // namespace gcs
