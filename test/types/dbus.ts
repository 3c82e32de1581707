// Inference from the description of a D-Bus interface, on both runtimes.
import { expectTypeOf } from 'expect-type';
import { dbusExport, dbusObjects, dbusProxy, pack, unpack } from 'tureen/dbus';

const Pot = {
  name: 'org.example.Pot',
  methods: { Stir: ['u', 'a{sv}'], Rest: ['', ''], Weigh: ['a(so)v', 'ta{uay}'] },
  properties: { Heat: 'u', Lid: ['b', 'readwrite'], Code: ['s', 'write'] },
  signals: { Boiled: 'sas' },
} as const;
const where = { name: 'org.example.Pot', path: '/' };

const pot = await dbusProxy(Pot, where);
const stirred = await pot.methods.Stir(3, { timeout: 1, interactive: true });
expectTypeOf(stirred).toExtend<Record<string, unknown>>();
expectTypeOf(stirred['times']).toBeUnknown();
pack('a{sv}', stirred);
expectTypeOf(await pot.get('Heat')).toBeNumber();
expectTypeOf(await pot.until('Lid', isOn => isOn)).toEqualTypeOf<boolean | undefined>();
// @ts-expect-error -- it is not readable
await pot.get('Code');
// @ts-expect-error -- a bad signature
await dbusProxy({ name: 'a.b', methods: { Stir: ['a{sv', 'z'] } }, where);
// @ts-expect-error -- a property has one type
await dbusProxy({ name: 'a.b', properties: { Heat: ['uu', 'read'] } }, where);
// @ts-expect-error -- a bad signature
await dbusExport({ name: 'a.b', signals: { Boiled: '(' } }, {}, where);
// @ts-expect-error -- a misspelt key
await dbusProxy({ name: 'a.b', propertys: { Heat: 'u' } }, where);
expectTypeOf(pot.methods.Rest()).toEqualTypeOf<Promise<void>>();
expectTypeOf(await pot.methods.Weigh([['a', '/']], { deep: [pack('i', 1)] })).toEqualTypeOf<
  [number | bigint, Map<number, Uint8Array>]
>();
expectTypeOf(pot.properties.Heat).toEqualTypeOf<number | undefined>();
expectTypeOf(await pot.once('notify::Lid')).toEqualTypeOf<[value: boolean | undefined]>();
pot.on('Boiled', (...args) => expectTypeOf(args).toEqualTypeOf<[string, string[]]>());
pot.on('owner-changed', owner => expectTypeOf(owner).toEqualTypeOf<string | null>());
await pot.set('Lid', true);
await pot.set('Code', 'a');
// @ts-expect-error -- the wrong argument
await pot.methods.Stir('3');
// @ts-expect-error -- an argument too few
await pot.methods.Stir();
// @ts-expect-error -- a number in a variant needs pack
await pot.methods.Weigh([], 5);
// @ts-expect-error -- no such method
await pot.methods.Shake();
// @ts-expect-error -- it is not writable
await pot.set('Heat', 1);
// @ts-expect-error -- the wrong value
await pot.set('Lid', 1);
// @ts-expect-error -- it is not readable
void pot.properties.Code;
// @ts-expect-error -- no such signal
pot.on('Burnt', () => undefined);
// @ts-expect-error -- the wrong listener
pot.on('Boiled', (bowls: number) => bowls);

const methods = { Stir: () => ({}), Rest: () => undefined, Weigh: () => [1n, new Map()] as const };
const properties = { Heat: 1, Lid: false, Code: '' };
const service = await dbusExport(
  Pot,
  {
    methods: {
      ...methods,
      async Stir(times, { sender }) {
        expectTypeOf([times, sender] as const).toEqualTypeOf<readonly [number, string]>();
        return { times: pack('u', times) };
      },
      Weigh: () => [1, new Map([[1, new Uint8Array(1)]])],
    },
    properties,
  },
  where,
);
service.emit('Boiled', 'soup', ['a']);
service.set('Heat', 2);
service.on('notify::Lid', isOn => expectTypeOf(isOn).toBeBoolean());
// @ts-expect-error -- an argument too few
service.emit('Boiled', 'soup');
// @ts-expect-error -- the wrong value
service.set('Heat', 'high');
// @ts-expect-error -- a method is missing
await dbusExport(Pot, { methods: { Stir: methods.Stir }, properties }, where);
// @ts-expect-error -- the wrong result
await dbusExport(Pot, { methods: { ...methods, Stir: () => 1 }, properties }, where);
// @ts-expect-error -- the properties are missing
await dbusExport(Pot, { methods }, where);
await dbusExport({ name: 'a.b', signals: { Ping: '' } }, {}, where);
const [first, second] = await dbusExport(
  [
    [Pot, { methods, properties }],
    [{ name: 'a.b', signals: { Ping: 'u' } }, {}],
  ],
  where,
);
first.set({ Heat: 2, Lid: true });
second.emit('Ping', 1);
// @ts-expect-error -- the wrong value
first.set({ Heat: 'high' });
// @ts-expect-error -- the properties are missing
await dbusExport([[Pot, { methods }]], where);

const { objects } = await dbusObjects({ pot: Pot }, where);
expectTypeOf(objects.get('/')?.pot?.properties.Heat).toEqualTypeOf<number | undefined>();

const untyped = await dbusProxy('<node/>', where);
expectTypeOf(await untyped.methods['Stir']?.(1, 'a')).toBeUnknown();
untyped.on('Boiled', what => expectTypeOf(what).toBeUnknown());
await untyped.set('Lid', true);
await dbusExport('<node/>', { methods: { Stir: (times: number) => times } }, where);

expectTypeOf(unpack(pack('(sai)', ['a', [1]]))).toEqualTypeOf<[string, number[]]>();
// @ts-expect-error -- the wrong value
pack('as', [1]);
// @ts-expect-error -- it is not one complete type
pack('ss', 'a');

const Player = { name: 'org.example.Player', properties: { Metadata: 'a{sv}' } } as const;
const metadata = (await dbusProxy(Player, { name: 'a.b', path: '/' })).properties.Metadata ?? {};
expectTypeOf(metadata['xesam:title']).toBeUnknown();
