#include "protocol/cluster/server.hpp"

namespace gcs::protocol::cluster {
namespace {

using namespace std::chrono_literals;

// The prefixes of the tables' names, which are part of the stored format. No table of a node may
// have one of them, since the server and the node share one store.
constexpr std::string_view own_prefix = "server ";
constexpr std::string_view shared_prefix = "cluster ";

constexpr std::size_t pieces_in_a_message = 128;
/// How long changes may wait to be saved. Raising it saves writes at a busy backup server, and
/// leaves that server so much further behind after a power cut.
constexpr Duration longest_unsaved = 50ms;

SavedState take_tables(SavedState& saved, std::string_view prefix) {
    SavedState taken;
    auto table = saved.lower_bound(std::string(prefix));
    for (; table != saved.end() && table->first.starts_with(prefix); table = saved.erase(table)) {
        taken[table->first.substr(prefix.size())] = std::move(table->second);
    }
    return taken;
}

void add_changes(std::vector<Change>& all, std::vector<Change> changes, std::string_view prefix) {
    for (Change& change : changes) {
        change.table.insert(0, prefix);
        all.push_back(std::move(change));
    }
}

/// The size is checked before submitting, since even a refused command stays in every journal for a
/// while.
void check_size(const Input& command) {
    std::visit(
        [](const auto& any) {
            if constexpr (requires { any.content; }) {
                check_content(any.content);
            }
        },
        command);
    if (write_input(command).size() > 2 * limits::message_bytes) {
        refuse(Refusal::Kind::over_limit, "a name is longer than the limit of {} bytes",
               limits::name_bytes);
    }
}

} // namespace

Server::Server(Settings settings, SavedState& saved, Random& random, Time now)
    : settings_(std::move(settings)), random_(random), now_(now), run_(random.draw<Run>()),
      replica_(take_tables(saved, shared_prefix)), ledger_{.saved = take_tables(saved, own_prefix)},
      memory_(ledger_, "memory"), order_(ledger_, now_, settings_.version, *this), pieces_(ledger_),
      submissions_(ledger_, must_save_), duties_(ledger_) {
    note_settings();
}

void Server::remove_tables(SavedState& saved) {
    take_tables(saved, own_prefix);
    take_tables(saved, shared_prefix);
}

void Server::reconfigure(Settings settings) {
    settings_ = std::move(settings);
    note_settings();
    if (primary_) {
        primary_->set_ip(settings_.ip);
    }
}

/// Submits our shared settings only if our configuration has changed them. A server that is new to
/// the cluster takes what is in force.
void Server::note_settings() {
    const Digest digest = digest_of(settings_.shared_settings);
    if (const auto before = memory().shared_settings; before != digest) {
        memory_.edit(0).shared_settings = digest;
        if (before) {
            put_settings_in_force();
        }
    }
}

void Server::put_settings_in_force() {
    std::optional<SharedSettings> coming = submissions_.last_settings();
    if (!coming && replica_.initial_state()) {
        coming = replica_.initial_state()->shared_settings;
    }
    if (coming != settings_.shared_settings) {
        submissions_.save(input::Amendment{settings_.shared_settings});
    }
}

Time Server::cluster_time() const {
    const Memory kept = memory();
    return kept.cluster_time ? *kept.cluster_time + (now_ - kept.own_time) : Time();
}

/// If an entry has told us the cluster's time since the start, that time includes the leap already.
void Server::note_leap(Duration leap) {
    if (knows_time_) {
        memory_.edit(0).own_time += leap;
        must_save_ = true;
    }
}

ServerProfile Server::profile() const {
    std::vector<OwnNumber> numbers = numbers_;
    std::ranges::stable_partition(numbers, &OwnNumber::works);
    ServerProfile own{.name = settings_.name,
                      .numbers = collect(numbers, &OwnNumber::number),
                      .can_text = !numbers.empty() && numbers.front().works,
                      .shared_settings = memory().shared_settings.value()};
    if (settings_.ip) {
        own.endpoints = settings_.ip->endpoints;
    }
    return own;
}

void Server::advance(Time now) {
    now_ = std::max(now_, now);
    order_.expire();
    if (primary_) {
        primary_->advance(now_);
    }
}

/// The shared node's timers fire only by an entry, so that they fire alike everywhere.
Deadline Server::next_tick() const {
    const Machine& machine = *replica_.machine();
    const Deadline due = machine.deadline();
    if (!due || machine.roster().up().front() != order_.self() ||
        submissions_.holds(input::Tick())) {
        return std::nullopt;
    }
    return std::max(now_ + (*due - cluster_time()), quiet_until_);
}

Deadline Server::deadline() const {
    const Deadline always =
        earliest({order_.deadline(), primary_ ? primary_->deadline() : std::nullopt, save_by_});
    return order_.is_serving() ? earliest({always, next_tick(), next_want_}) : always;
}

Effects Server::take_effects() {
    append(effects_.events, replica_.take_events());
    if (order_.is_serving()) {
        attend();
    }
    if (may_linger()) {
        return {};
    }
    save_by_.reset();
    must_save_ = false;
    effects_.drops = replica_.take_drops();
    effects_.multicasts = order_.take_multicasts();
    add_changes(effects_.changes, replica_.take_changes(), shared_prefix);
    add_changes(effects_.changes, ledger_.take_changes(), own_prefix);
    return std::exchange(effects_, {});
}

/// Whether saving can wait. Most entries call for nothing at a backup server. Uniform entries are
/// in its journal by now, and nobody counts on it for the others, so it need not wait for its disk
/// each time.
bool Server::may_linger() const {
    return save_by_ > now_ && !must_save_ && !order_.is_awaited() && effects_.events.empty() &&
           effects_.datagrams.empty() && effects_.outcomes.empty() && effects_.faults.empty();
}

/// Does what the replicated state calls for. Since it goes by the state, whatever was lost in a
/// change of term is done again.
void Server::attend() {
    const Machine& machine = *replica_.machine();
    const ServerId self = order_.self();
    const PrimarySender::Output output = primary_->take_output();
    append(effects_.datagrams, output.datagrams);
    append(effects_.events, output.events);
    append(effects_.events, duties_.take_requests(machine, self));
    std::ranges::for_each(output.inputs, std::bind_front(&Submissions::add_once, &submissions_));
    if (const Roster::Server& own = machine.roster().at(self);
        !own.is_up || own.profile != profile()) {
        submissions_.add_once(input::Presence{profile()});
    }
    if (is_due(next_tick(), now_)) {
        submissions_.add(input::Tick());
    }
    learn_windows();
    for (const Entry& entry : submissions_.take_next(self, run_, cluster_time())) {
        order_.forward(entry);
    }
}

std::optional<Outgoing> Server::next_packet(const Opening& opening) {
    auto outgoing = order_.is_serving() ? primary_->next_packet(opening) : std::nullopt;
    must_save_ = must_save_ || outgoing;
    return outgoing;
}

void Server::settle(ByteView receipt, Fate fate) {
    if (primary_) {
        primary_->settle(receipt, fate);
    }
}

Post Server::take_post(const Duties::IsWaiting& is_waiting) {
    const bool has_any_left = duties_.note_departures(is_waiting);
    Post post;
    if (obstacle()) {
        post = duties_.halt();
    } else if (order_.is_serving()) {
        post = duties_.follow(replica_.machine()->phones().texts_with(order_.self()), submissions_);
    }
    post.overflow = std::exchange(overflow_, {});
    must_save_ = must_save_ || has_any_left || !post.recalls.empty() || !post.texts.empty();
    return post;
}

void Server::learn_windows() {
    const Machine& machine = *replica_.machine();
    const bool may_ask = !next_want_ || is_due(next_want_, now_);
    bool lacks_any = false;
    for (const auto& [peer, assignment] : machine.assignments().all()) {
        if (!assignment.learners.contains(order_.self())) {
            continue;
        }
        if (pieces_.has_window(machine, peer)) {
            submissions_.add_once(input::Holding{peer, assignment.choice});
            continue;
        }
        lacks_any = true;
        if (may_ask) {
            order_.multicast(message::Wanted{order_.term(), peer});
        }
    }
    // We ask again after a second, since the holder may have been an entry behind us.
    if (!lacks_any || may_ask) {
        next_want_ = lacks_any ? Deadline(now_ + 1s) : std::nullopt;
    }
}

void Server::receive(ServerId, const Message& message) {
    const Machine& machine = *replica_.machine();
    if (const auto* pieces = std::get_if<message::Pieces>(&message)) {
        pieces_.update(machine, order_.self(), pieces->cuts);
        return;
    }
    const NodeId& peer = std::get<message::Wanted>(message).peer;
    const Assignment* assignment = machine.assignments().find(peer);
    if (assignment == nullptr || assignment->holders.empty() ||
        *assignment->holders.begin() != order_.self()) {
        return;
    }
    message::Pieces answer{order_.term()};
    for (const auto& row : pieces_.of(peer)) {
        if (answer.cuts.size() == pieces_in_a_message) {
            order_.multicast(std::exchange(answer, {order_.term()}));
        }
        answer.cuts.insert(row);
    }
    order_.multicast(answer);
}

ServerSummary Server::summary() {
    ServerSummary own{.run = run_,
                      .profile = profile(),
                      .time = cluster_time(),
                      .was_restored = memory().was_restored};
    if (const Node* shared = node()) {
        own.key = shared->key();
    } else {
        own.initial_state = {random_.draw<Seed>(), settings_.shared_settings};
    }
    return own;
}

bool Server::may_hurry(const Entry& entry) const {
    return replica_.machine() != nullptr && replica_.machine()->may_hurry(entry);
}

Chain Server::apply(const Entry& entry) {
    save_by_ = earliest(save_by_, now_ + longest_unsaved);
    knows_time_ = true;
    if (!memory().cluster_time || entry.time > cluster_time()) {
        memory_.edit(0).cluster_time = entry.time;
        memory_.edit(0).own_time = now_;
    }
    const auto [outcome, notices, digest, fault] = replica_.apply(entry);
    const Machine& machine = *replica_.machine();
    const ServerId self = order_.self();
    if (fault) {
        effects_.faults.push_back(*fault);
        quiet_until_ = now_ + 1s; // Keeps a failing timer from firing flat out.
    }
    if (const auto command = submissions_.note_applied(entry)) {
        effects_.outcomes.emplace_back(*command, outcome);
    }
    for (const auto& [server, origin] : notices.unclaimed) {
        if (server == self) {
            effects_.events.emplace_back(UnopenedEvent{origin});
        }
    }
    std::ranges::copy_if(notices.overflow, std::back_inserter(overflow_),
                         [&](const TextToPhone& any) {
                             const auto* assignment = machine.phones().all().find(any.to.number);
                             return assignment != nullptr && assignment->primary == self;
                         });
    pieces_.update(machine, self, notices.cuts);
    if (primary_) {
        primary_->follow(notices);
    }
    return digest;
}

void Server::install_state(SavedState state) {
    primary_.reset();
    pieces_.clear();
    replica_.install(std::move(state));
}

void Server::begin_serving(const TermStart& start) {
    const Roster& roster = replica_.machine()->roster();
    if (!primary_) {
        primary_ = std::make_unique<PrimarySender>(replica_, pieces_, order_.self(), random_, now_);
        primary_->set_ip(settings_.ip);
        primary_->follow({});
    }
    if (memory().was_restored) {
        memory_.edit(0).was_restored = false;
    }
    fail(submissions_.begin_term(roster));
    const auto name_of = [&roster](ServerId server) { return roster.at(server).profile.name; };
    announce({.servers = collect(start.servers, name_of),
              .was_copied = start.copying.contains(order_.self())});
}

/// The server draws another run, so that it gets new counters for whichever peers it still has when
/// it serves again.
void Server::cease_serving() {
    primary_.reset();
    run_ = random_.draw<Run>();
    fail(submissions_.abandon());
    announce({.obstacle = order_.obstacle()});
}

void Server::announce(ClusterEvent event) {
    if (!announced_ || event.was_copied ||
        std::tie(announced_->obstacle, announced_->servers) !=
            std::tie(event.obstacle, event.servers)) {
        effects_.events.emplace_back(event);
        announced_ = std::move(event);
    }
}

void Server::fail(const std::vector<CommandId>& commands) {
    for (const CommandId command : commands) {
        effects_.outcomes.emplace_back(command, Outcome{.is_unknown = true});
    }
}

std::optional<Duration> Server::age_of_oldest() const {
    const auto oldest = node() != nullptr ? node()->oldest_kept() : std::nullopt;
    return oldest ? std::optional(cluster_time() - *oldest) : std::nullopt;
}

void Server::forget_older_than(Duration age) {
    if (!obstacle() && submissions_.has_room() && age_of_oldest() > age) {
        submissions_.save(input::Forget{age});
    }
}

CommandId Server::command(const Input& input) {
    check_size(input);
    if (!submissions_.has_room()) {
        refuse(Refusal::Kind::over_limit, "{} inputs wait for the cluster, which is the limit",
               limits::waiting_inputs);
    }
    // A reply is forwarded as its request was.
    const auto* answer = std::get_if<input::Answer>(&input);
    const Exchange::Open* open = answer != nullptr && replica_.machine() != nullptr
                                     ? replica_.machine()->exchange().open().find(answer->request)
                                     : nullptr;
    const bool hurries = open != nullptr && open->request.forwarding == Forwarding::non_uniform;
    return submissions_.add_command(input,
                                    hurries ? Entry::Pace::non_uniform : Entry::Pace::uniform);
}

const Node* Server::node() const {
    return replica_.machine() != nullptr ? &replica_.machine()->shared().node() : nullptr;
}

Report Server::report() const {
    const auto& initial_state = replica_.initial_state();
    const SharedSettings& shared_settings =
        initial_state ? initial_state->shared_settings : settings_.shared_settings;
    Report report{.name = shared_settings.name,
                  .obstacle = obstacle(),
                  .is_serving = order_.is_serving(),
                  .replicas = shared_settings.replicas,
                  .waiting = submissions_.size(),
                  .held = pieces_.size()};
    if (const Machine* machine = replica_.machine()) {
        report.key = node()->key();
        fill_in(report, *machine, shared_settings, order_.self());
    }
    return report;
}

} // namespace gcs::protocol::cluster
