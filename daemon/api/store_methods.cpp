#include "daemon/api/methods.hpp"

#include <future>

namespace gcs::daemon {
namespace {

/// Reads the whole store for damage. That can take a minute, so the check has its own thread and
/// connection. A new connection also has no cached page from before the damage.
class Checker : Pinned {
public:
    Checker(EventLoop& loop, Engine& engine)
        : engine_(engine), timer_(loop, [this] { look_in(); }) {}

    ~Checker() {
        while (reader_ && fault_.wait_for(pause) != std::future_status::ready) {
            reader_->interrupt();
        }
    }

    void begin(const Parameters&, Caller&, const Respond& respond) {
        Store& store = engine_.store();
        if (const auto loss = store.directory().find_loss()) {
            store.database().note_damage(*loss);
        }
        if (store.damage()) {
            respond(verdict());
            return;
        }
        if (!reader_) {
            reader_.emplace(store.directory().store(), Database::Access::read);
            fault_ = std::async(std::launch::async, [this] { return reader_->find_damage(); });
            timer_.start(pause);
        }
        waiting_.push_back(respond);
    }

private:
    static constexpr Duration pause = std::chrono::milliseconds(20);

    Json verdict() {
        const auto damage = engine_.store().damage();
        if (damage) {
            engine_.announce_change();
        }
        return damage ? Json{{"ok", false}, {"damage", *damage}} : Json{{"ok", true}};
    }

    void look_in() {
        if (fault_.wait_for(Duration()) != std::future_status::ready) {
            timer_.start(pause);
            return;
        }
        tl::expected<Json, RpcError> result;
        try {
            if (const auto fault = fault_.get()) {
                engine_.store().database().note_damage(*fault);
            }
            result = verdict();
        } catch (const StoreError& error) {
            result = tl::unexpected(RpcError(ErrorCode::store_failed, error.what()));
        }
        reader_.reset();
        for (const Respond& respond : std::exchange(waiting_, {})) {
            respond(result);
        }
    }

    Engine& engine_;
    std::optional<Database> reader_;
    std::future<std::optional<std::string>> fault_;
    std::vector<Respond> waiting_;
    Timer timer_;
};

} // namespace

Methods store_methods(EventLoop& loop, Engine& engine) {
    const auto checker = std::make_shared<Checker>(loop, engine);
    return {{"store.check", std::bind_front(&Checker::begin, checker)}};
}

} // namespace gcs::daemon
