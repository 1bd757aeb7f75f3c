#pragma once

#include "common/file_descriptor.hpp"
#include "daemon/api/description.hpp"
#include "daemon/api/parameters.hpp"
#include "daemon/api/rpc.hpp"

#include <functional>
#include <map>
#include <memory>

namespace gcs::daemon {

/// A subscriber is only a place in the event log, so one that never reads costs no memory.
struct Subscription {
    std::int64_t after = 0;
    EventFilter filter;
};

/// What a method knows of whoever has called it, and may change about them.
struct Caller {
    Access access = Access::read;
    std::optional<Subscription> subscription;
    /// The file of the backup that the caller has asked for. It is not open until it is complete.
    std::shared_ptr<FileDescriptor> backup;

    /// Throws RpcError, which says who may do `what`.
    void require(Access needed, std::string_view what) const;
};

/// Takes the outcome of a call, at once or after a wait for a modem or a cluster.
using Respond = std::function<void(const tl::expected<Json, RpcError>&)>;
/// The form of every API method. A method either responds once or throws.
using Method = std::function<void(const Parameters&, Caller&, const Respond&)>;
using Methods = std::map<std::string, Method, std::less<>>;

/// Carries out calls, whatever has brought them here. docs/openrpc.json says which methods there
/// are, which parameters each takes, and what access it needs.
class Dispatcher {
public:
    /// Offers a call to a core other than the node's own. Returns whether that core has taken it.
    using OtherCore = std::function<bool(std::string_view, const Parameters&, const Respond&)>;

    /// Throws unless `methods` are exactly those that docs/openrpc.json describes.
    Dispatcher(Methods methods, const Directory& directory, OtherCore other_core);

    void dispatch(std::string_view method, const Json& parameters, Caller& caller,
                  const Respond& respond) const;

private:
    Methods methods_;
    const Directory& directory_;
    OtherCore other_core_;
};

} // namespace gcs::daemon
