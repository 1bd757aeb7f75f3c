#include "daemon/sweeper.hpp"

#include "daemon/log.hpp"

namespace gcs::daemon {

Sweeper::Sweeper(EventLoop& loop, Engine& engine)
    : engine_(engine), timer_(loop, [this] { sweep(); }) {
    engine.on_change([this] { plan(); });
    plan();
}

void Sweeper::plan() {
    if (engine_.store().damage()) {
        return;
    }
    try {
        EventLog& events = engine_.events();
        if (!engine_.config().history.greatest_age && events.oldest_stored() == swept_before_) {
            return;
        }
        const Time now = engine_.now();
        const Duration age = now - events.kept_since().value_or(now);
        next_ = earliest(next_, now + std::clamp<Duration>(age / 20, std::chrono::seconds(1),
                                                           std::chrono::days(1)));
        timer_.set(next_, now);
    } catch (const StoreError& error) {
        write_log(Level::error, error.what());
    }
}

void Sweeper::sweep() {
    next_.reset();
    EventLog& events = engine_.events();
    try {
        engine_.step([&](protocol::Node&) {
            events.prune();
            if (const auto since = events.kept_since()) {
                engine_.core().forget_older_than(*since, engine_.now());
            }
        });
        std::error_code ignored;
        Store& store = engine_.store();
        if (std::filesystem::file_size(log_of(store.directory().store()), ignored) == 0 ||
            store.database().empty_log()) {
            swept_before_ = events.oldest_stored();
        }
    } catch (const StoreError&) {
        return; // The engine announces a change once the store works again.
    }
    plan();
}

} // namespace gcs::daemon
