#include "daemon/api/dispatch.hpp"

#include "common/spelling.hpp"
#include "daemon/log.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

const MethodDescription& description_of(std::string_view method) {
    const auto all = described_methods();
    const auto found = std::ranges::find(all, method, &MethodDescription::name);
    if (found == all.end()) {
        auto known = collect<std::string_view>(all, &MethodDescription::name);
        std::ranges::sort(known);
        throw RpcError(ErrorCode::method_not_found, fmt::format("there is no method '{}'; {}",
                                                                method, suggestion(method, known)));
    }
    return *found;
}

} // namespace

void Caller::require(Access needed, std::string_view what) const {
    if (access < needed) {
        throw RpcError(ErrorCode::not_permitted,
                       fmt::format("only root and gcsd's own user may {}", what));
    }
}

Dispatcher::Dispatcher(Methods methods, const Directory& directory, OtherCore other_core)
    : methods_(std::move(methods)), directory_(directory), other_core_(std::move(other_core)) {
    const auto is_there = [this](const MethodDescription& any) {
        return methods_.contains(any.name);
    };
    if (methods_.size() != described_methods().size() ||
        !std::ranges::all_of(described_methods(), is_there)) {
        throw std::logic_error("the methods are not those of docs/openrpc.json");
    }
}

void Dispatcher::dispatch(std::string_view method, const Json& parameters, Caller& caller,
                          const Respond& respond) const {
    try {
        const MethodDescription& description = description_of(method);
        const Parameters given(parameters, description.parameters, directory_);
        caller.require(description.access, fmt::format("call {}", method));
        if (!other_core_(method, given, respond)) {
            methods_.find(method)->second(given, caller, respond);
        }
    } catch (const RpcError& error) {
        respond(tl::unexpected(error));
    } catch (const protocol::Refusal& refusal) {
        respond(tl::unexpected(RpcError(refusal)));
    } catch (const StoreError& error) {
        respond(tl::unexpected(RpcError(ErrorCode::store_failed, error.what())));
    } catch (const std::exception& error) {
        log(Level::error, "a request failed: {}", error.what());
        respond(tl::unexpected(RpcError(ErrorCode::internal_error, error.what())));
    }
}

} // namespace gcs::daemon
