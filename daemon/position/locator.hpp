#pragma once

#include "daemon/engine.hpp"
#include "daemon/position/gpsd.hpp"

namespace gcs::daemon {

/// Where this node is, by gpsd or by the API, whichever has spoken last.
class Locator : Pinned {
public:
    Locator(EventLoop& loop, Engine& engine) : loop_(loop), engine_(engine) { reconfigure(); }

    /// Follows the engine's configuration.
    void reconfigure() {
        const std::optional<NearbyConfig>& nearby = engine_.config().nearby;
        if (!nearby || !nearby->gpsd_port) {
            gpsd_.reset();
        } else if (!gpsd_ || gpsd_->port() != *nearby->gpsd_port) {
            gpsd_.emplace(loop_, *nearby->gpsd_port, std::bind_front(&Locator::hear_gpsd, this));
        }
    }

    void set(const std::optional<protocol::nearby::OwnPosition>& position) {
        is_from_gpsd_ = false;
        engine_.set_position(position);
    }
    bool is_from_gpsd() const { return is_from_gpsd_; }
    /// Why gpsd is not connected. Empty if it is, or if none is configured.
    std::string failure() const { return gpsd_ ? gpsd_->failure() : ""; }

private:
    /// A receiver without a fix must not erase the position that the user has set instead.
    void hear_gpsd(const std::optional<protocol::nearby::Fix>& fix) {
        if (fix) {
            engine_.set_position({{*fix, engine_.now()}});
        } else if (is_from_gpsd_) {
            engine_.set_position(std::nullopt);
        }
        is_from_gpsd_ = fix.has_value();
    }

    EventLoop& loop_;
    Engine& engine_;
    std::optional<Gpsd> gpsd_;
    bool is_from_gpsd_ = false;
};

} // namespace gcs::daemon
